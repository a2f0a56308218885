"""The document as tables and sentences, which the terminal and the HTML page both show."""
