"""The calculation report: one document, which is written as a PDF or as a .docx."""
