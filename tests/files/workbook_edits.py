"""What users do to a plant's workbook. An edit is a function of the open workbook."""

from openpyxl import load_workbook

from batchplant.files.plants import load_plant, save_plant
from tests.helpers import cell_at


def after_edits(path, plant, edits):
    """The plant that is read from its workbook, after the edits."""
    save_plant(plant, path)
    book = load_workbook(path)
    for edit in edits:
        edit(book)
    book.save(path)
    return load_plant(path)


def put(sheet, **cells):
    def edit(book):
        for cell, value in cells.items():
            book[sheet][cell] = value

    return edit


def enter(sheet, row, column, value, layout="General"):
    def edit(book):
        cell = cell_at(book[sheet], column, row)
        cell.value, cell.number_format = value, layout

    return edit


def append(sheet, *values):
    return lambda book: book[sheet].append(values)


def rename(old, new):
    return lambda book: setattr(book[old], "title", new)


def titles_and_blank_rows(book):
    for sheet in book:
        sheet.insert_rows(4)
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["A1"] = "Project Alpha"


def shouting(book):
    for sheet in book:
        name, sheet.title = sheet.title, "renaming"
        sheet.title = f"{name.upper()} "
        for cell in sheet[2]:
            cell.value = cell.value and f" {cell.value.upper().replace('_', ' ')} "


def numbers_as_text(book):
    for cell in (cell for sheet in book for row in sheet.rows for cell in row):
        if type(cell.value) in (int, float):
            cell.value = f"{cell.value:,}".translate(str.maketrans(".,", ",."))
