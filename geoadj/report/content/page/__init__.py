"""What only the HTML page says: the order of its parts, and what a checker needs beside the results."""
