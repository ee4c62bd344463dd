"""The one numeric copy of each rule of docs/model.md."""
