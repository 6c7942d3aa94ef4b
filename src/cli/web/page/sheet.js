// The view with the draft laid over it: what each cell shows, and the ways to change it.

import { CellMap, Draft } from "./draft.js";

/** @import {Preview, Refusal, SheetData} from "./api.js" */

/**
 * @typedef {{row: number, column: number}} Cell its row is an id, not a place on the screen
 * @typedef {{draft: Draft, cell: Cell | null}} Step a draft, and where the cursor was with it
 */

const UNDO_STEPS = 500;

export class Sheet {
  /** @type {Step[]} */
  undoSteps = [];
  /** @type {Step[]} */
  redoSteps = [];
  computed = new CellMap();
  /** @type {Map<number | null, Refusal[]>} */
  refusalsByRow = new Map();

  /**
   * @param {SheetData} data
   * @param {Draft} draft
   */
  constructor(data, draft) {
    this.data = data;
    this.header = data.table.header;
    this.rows = data.table.rows;
    this.columns = data.columns;
    this.draft = draft;
  }

  /** @param {number} row */
  isNew(row) {
    return row >= this.rows.length;
  }

  /**
   * The text that the cell has if it is not edited.
   * @param {number} row
   * @param {number} column
   */
  original(row, column) {
    return this.draft.overruled.get(row, column) ?? this.rows[row]?.[column] ?? "";
  }

  /**
   * @param {number} row
   * @param {number} column
   */
  text(row, column) {
    const typed = this.draft.cells.get(row, column);
    return typed ?? this.computed.get(row, column) ?? this.original(row, column);
  }

  /**
   * Why the cell cannot be typed in, if it cannot.
   * @param {number} row
   * @param {number} column
   */
  lockOf(row, column) {
    if (this.draft.deleted.has(row)) return "this row is deleted";
    // Where a lens only takes new rows, every column is read-only in the old ones.
    const takesOnlyNewRows = this.isNew(row) && this.columns.every((each) => each.is_read_only);
    if (this.columns[column].is_read_only && !takesOnlyNewRows) {
      return `\`${this.header[column]}\` is read-only`;
    }
    return null;
  }

  /** @param {Preview} preview */
  takePreview(preview) {
    this.computed = CellMap.from(preview.computed);
    this.refusalsByRow = new Map();
    for (const refusal of preview.refusals) {
      this.refusalsByRow.set(refusal.row, [...this.refusalsIn(refusal.row), refusal]);
    }
  }

  /** @param {number | null} row */
  refusalsIn(row) {
    return this.refusalsByRow.get(row) ?? [];
  }

  /**
   * The column that a refusal stands at. One of a whole row stands at the first that was typed in.
   * @param {Refusal} refusal
   */
  columnOf(refusal) {
    const typed = refusal.row === null ? undefined : this.draft.cells.rows.get(refusal.row);
    return refusal.column ?? Number(Object.keys(typed ?? {})[0] ?? 0);
  }

  /**
   * @param {number} row
   * @param {number} column
   */
  refusalAt(row, column) {
    return this.refusalsIn(row).find((refusal) => this.columnOf(refusal) === column);
  }

  /**
   * One value of the source may be shown in several rows, which have to be edited alike. For a
   * cell that is refused for being left behind, this finds what was typed over its like.
   * @param {Refusal} refusal
   */
  textToFollow({ kind, row, column }) {
    if (kind !== "shown_twice" || row === null || column === null) return undefined;
    if (this.draft.cells.get(row, column) !== undefined) return undefined;
    const texts = new Set();
    for (const [other, cells] of this.draft.cells.rows) {
      const isAlike = this.original(other, column) === this.original(row, column);
      if (isAlike && cells[column] !== undefined) texts.add(cells[column]);
    }
    return texts.size === 1 ? String([...texts][0]) : undefined;
  }

  /**
   * Starts a step that can be undone. The methods below change the draft that it begins.
   * @param {Cell | null} cell
   */
  beginStep(cell) {
    this.undoSteps.push({ draft: this.draft, cell });
    if (this.undoSteps.length > UNDO_STEPS) this.undoSteps.shift();
    this.redoSteps = [];
    this.draft = this.draft.copy();
  }

  /**
   * Goes one step back or forward, and gives the cell where it was made.
   * @param {"undo" | "redo"} direction
   */
  travel(direction) {
    const isUndo = direction === "undo";
    const step = (isUndo ? this.undoSteps : this.redoSteps).pop();
    if (!step) return null;
    (isUndo ? this.redoSteps : this.undoSteps).push({ draft: this.draft, cell: step.cell });
    this.draft = step.draft;
    return step.cell;
  }

  /**
   * @param {number} row
   * @param {number} column
   * @param {string} text
   */
  type(row, column, text) {
    this.draft.cells.set(row, column, text === this.original(row, column) ? undefined : text);
  }

  /**
   * Adds empty rows, and gives their ids.
   * @param {number | undefined} above the row that they follow; without one they go to the end
   * @param {number} number
   */
  addRows(above, number) {
    const { added } = this.draft;
    const firstId = added.reduce((next, row) => Math.max(next, row.id + 1), this.rows.length);
    let before = above === undefined ? this.rows.length : above + 1;
    let position = above === undefined ? added.length : 0;
    if (above !== undefined && this.isNew(above)) {
      position = added.findIndex((row) => row.id === above) + 1;
      before = added[position - 1].before;
    }
    const rows = Array.from({ length: number }, (_, index) => ({ id: firstId + index, before }));
    this.draft.added = added.slice(0, position).concat(rows, added.slice(position));
    return rows.map((row) => row.id);
  }

  /**
   * An old row stays in the grid, struck out, until it is saved. A new one just goes.
   * @param {number[]} rows
   */
  deleteRows(rows) {
    this.restoreRows(rows);
    for (const row of rows) {
      if (!this.isNew(row)) this.draft.deleted.add(row);
    }
  }

  /**
   * Takes back all that was done to these rows.
   * @param {number[]} rows
   */
  restoreRows(rows) {
    const restored = new Set(rows);
    for (const row of rows) {
      this.draft.cells.rows.delete(row);
      this.draft.deleted.delete(row);
    }
    this.draft.added = this.draft.added.filter((row) => !restored.has(row.id));
  }

  /**
   * Has a cell start from the value that someone else gave it meanwhile.
   * @param {number} row
   * @param {number} column
   * @param {string} theirs
   */
  overrule(row, column, theirs) {
    this.draft.overruled.set(row, column, theirs === this.rows[row][column] ? undefined : theirs);
  }

  discardAll() {
    this.draft = new Draft();
  }
}
