"""The names in a result's workbook and equipment list by which its design is read back."""

EQUIPMENT_SHEET, BATCH_SHEET = "equipment", "batches by the equations"
TANK_ITEM = "tank after"
