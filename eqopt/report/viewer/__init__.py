"""The data of the page's poker viewer. `templates/ranges.js` reads it."""
