// Blocks of cells as spreadsheets copy them: tabs between cells, and quotes around odd ones.

/** @param {string[][]} block */
export function formatBlock(block) {
  /** @param {string} text */
  const cell = (text) => (/^"|[\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return block.map((row) => row.map(cell).join("\t")).join("\n") + "\n";
}

/**
 * @param {string} text
 * @returns {string[][]} at least one row, of at least one cell
 */
export function parseBlock(text) {
  // A cell is quoted only if the closing quote ends it: `"Big" Joe` is plain text.
  const cell = /(?:"([^"]*(?:""[^"]*)*)"|([^\t\r\n]*))(\t|\r\n|\r|\n|$)/y;
  const rows = [];
  let row = [];
  for (let match = cell.exec(text); match; match = cell.exec(text)) {
    const [, quoted, plain, ending] = match;
    row.push(plain ?? quoted.replaceAll('""', '"'));
    if (ending === "\t") continue;
    rows.push(row);
    row = [];
    if (cell.lastIndex === text.length) break;
  }
  return rows;
}
