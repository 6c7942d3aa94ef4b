// The selected block of cells.

/** @typedef {{line: number, column: number}} Place a line is a position in the listing */

export class Selection {
  /**
   * The cell that typing goes to.
   * @type {Place}
   */
  cursor = { line: 0, column: 0 };
  /**
   * The opposite corner of the block.
   * @type {Place}
   */
  corner = { line: 0, column: 0 };
  lineCount = 0;
  columnCount = 0;

  /**
   * @param {number} lineCount
   * @param {number} columnCount
   */
  resize(lineCount, columnCount) {
    this.lineCount = lineCount;
    this.columnCount = columnCount;
    this.select(this.cursor, this.corner);
  }

  /**
   * @param {Place} cursor
   * @param {Place} corner
   */
  select(cursor, corner = cursor) {
    this.cursor = this.clamp(cursor);
    this.corner = this.clamp(corner);
  }

  /** @param {Place} place */
  clamp({ line, column }) {
    return {
      line: Math.max(0, Math.min(line, this.lineCount - 1)),
      column: Math.max(0, Math.min(column, this.columnCount - 1)),
    };
  }

  /** The block's edges, which are all within it. */
  get block() {
    return {
      top: Math.min(this.cursor.line, this.corner.line),
      bottom: Math.max(this.cursor.line, this.corner.line),
      left: Math.min(this.cursor.column, this.corner.column),
      right: Math.max(this.cursor.column, this.corner.column),
    };
  }

  /** The block's columns, from left to right. */
  get columns() {
    const { left, right } = this.block;
    return Array.from({ length: right - left + 1 }, (_, offset) => left + offset);
  }

  /** @param {Place} place */
  has({ line, column }) {
    const { top, bottom, left, right } = this.block;
    return top <= line && line <= bottom && left <= column && column <= right;
  }
}
