// The unsaved edits. A draft is copied before it is changed, so undoing is going back to an old one.

/** @import {AddedRow, DraftData, SparseCells} from "./api.js" */

/** Texts of some cells, by row and column. */
export class CellMap {
  /** @param {Map<number, Record<string, string>>} rows whose records are never changed */
  constructor(rows = new Map()) {
    this.rows = rows;
  }

  /** @param {SparseCells} data */
  static from(data) {
    return new CellMap(new Map(Object.entries(data).map(([row, cells]) => [Number(row), cells])));
  }

  copy() {
    return new CellMap(new Map(this.rows));
  }

  /**
   * @param {number} row
   * @param {number} column
   * @returns {string | undefined}
   */
  get(row, column) {
    return this.rows.get(row)?.[column];
  }

  /**
   * @param {number} row
   * @param {number} column
   * @param {string | undefined} text
   */
  set(row, column, text) {
    const cells = { ...this.rows.get(row) };
    if (text === undefined) delete cells[column];
    else cells[column] = text;
    if (Object.keys(cells).length > 0) this.rows.set(row, cells);
    else this.rows.delete(row);
  }

  /** @returns {SparseCells} */
  toData() {
    return Object.fromEntries(this.rows);
  }
}

/** The counterpart of draft.rs. */
export class Draft {
  /** What was typed. */
  cells = new CellMap();
  /** Values that others gave to cells meanwhile, and that the user chose to overwrite. */
  overruled = new CellMap();
  /** @type {Set<number>} */
  deleted = new Set();
  /** @type {AddedRow[]} */
  added = [];

  /** @param {DraftData} data */
  static from(data) {
    const draft = new Draft();
    draft.cells = CellMap.from(data.cells);
    draft.overruled = CellMap.from(data.overruled);
    draft.deleted = new Set(data.deleted);
    draft.added = data.added;
    return draft;
  }

  copy() {
    const draft = new Draft();
    draft.cells = this.cells.copy();
    draft.overruled = this.overruled.copy();
    draft.deleted = new Set(this.deleted);
    draft.added = [...this.added];
    return draft;
  }

  /** Whether there is nothing to save. A new row counts once something is typed in it. */
  isEmpty() {
    return this.cells.rows.size === 0 && this.deleted.size === 0;
  }

  /** @returns {DraftData} */
  toData() {
    return {
      cells: this.cells.toData(),
      overruled: this.overruled.toData(),
      deleted: [...this.deleted],
      added: this.added,
    };
  }
}
