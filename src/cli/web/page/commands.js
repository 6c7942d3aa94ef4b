// What can be done to the selection. Each command that edits is one step to undo.

import { formatBlock, parseBlock } from "./clipboard.js";
import { count, notify } from "./dom.js";

/**
 * @import {Refusal} from "./api.js"
 * @import {Grid} from "./grid.js"
 * @import {Cell, Sheet} from "./sheet.js"
 */

export class Commands {
  /**
   * @param {Grid} grid
   * @param {() => void} edited is called after each change to the draft
   */
  constructor(grid, edited) {
    this.grid = grid;
    this.edited = edited;
  }

  /** @param {(sheet: Sheet) => void} change */
  step(change) {
    this.grid.sheet.beginStep(this.grid.cursorCell);
    change(this.grid.sheet);
    this.showDraft();
  }

  showDraft() {
    this.grid.listing.placeNewRows(this.grid.sheet);
    this.edited();
    this.grid.draw();
  }

  /** @param {"undo" | "redo"} direction */
  travel(direction) {
    const cell = this.grid.sheet.travel(direction);
    this.showDraft();
    if (cell) this.grid.goTo(cell);
  }

  /**
   * @param {Cell} cell
   * @param {string} text
   */
  enter({ row, column }, text) {
    this.step((sheet) => sheet.type(row, column, text));
  }

  /**
   * Types into a block, passing over locked cells and those for which `textAt` gives nothing.
   * @param {number[]} rows
   * @param {number[]} columns
   * @param {(down: number, across: number) => string | undefined} textAt
   */
  typeBlock(rows, columns, textAt) {
    const { sheet } = this.grid;
    let locked = 0;
    rows.forEach((row, down) => {
      columns.forEach((column, across) => {
        const text = textAt(down, across);
        if (text === undefined || text === sheet.text(row, column)) return;
        if (sheet.lockOf(row, column)) locked += 1;
        else sheet.type(row, column, text);
      });
    });
    if (locked > 0) notify(`${count(locked, "locked cell")} stayed unchanged`);
  }

  clear() {
    const { selectedRows, selection } = this.grid;
    this.step(() => this.typeBlock(selectedRows, selection.columns, () => ""));
  }

  /** Copies the block's first row down it. A single row is filled from the one above. */
  fillDown() {
    const { selectedRows, selection, listing } = this.grid;
    const from = selectedRows.length > 1 ? selectedRows[0] : listing.rows[selection.block.top - 1];
    if (from === undefined) return;
    this.step((sheet) => {
      const texts = selection.columns.map((column) => sheet.text(from, column));
      this.typeBlock(selectedRows, selection.columns, (_, across) => texts[across]);
    });
  }

  /** The selection, as text for the clipboard. */
  copy() {
    const { sheet, selectedRows } = this.grid;
    const { columns } = this.grid.selection;
    return formatBlock(selectedRows.map((row) => columns.map((column) => sheet.text(row, column))));
  }

  /**
   * One cell fills the selection. A block starts at its corner, and adds rows if it runs past the last.
   * @param {string} text
   */
  paste(text) {
    const { sheet, selection, listing, selectedRows } = this.grid;
    const block = parseBlock(text);
    const width = block.reduce((widest, row) => Math.max(widest, row.length), 0);
    if (block.length === 1 && width === 1 && selectedRows.length > 0) {
      this.step(() => this.typeBlock(selectedRows, selection.columns, () => block[0][0]));
      return;
    }
    const { top, left } = selection.block;
    const rows = listing.rows.slice(top, top + block.length);
    const missing = block.length - rows.length;
    if (left + width > sheet.header.length) {
      const room = sheet.header.length - left;
      notify(
        "nothing was pasted",
        `the block has ${count(width, "column")}, and there is room for ${room}`,
      );
    } else if (missing > 0 && !sheet.data.can_insert) {
      notify(
        "nothing was pasted",
        "the block runs past the last row, and this lens takes no new rows",
      );
    } else {
      const columns = Array.from({ length: width }, (_, across) => left + across);
      this.step(() => {
        const added = sheet.addRows(listing.rows.at(-1), missing);
        this.typeBlock(rows.concat(added), columns, (down, across) => block[down][across]);
      });
      const corner = { line: top + block.length - 1, column: left + width - 1 };
      this.grid.select({ line: top, column: left }, corner, "cursor");
    }
  }

  /** Adds a row below the selection. */
  addRow() {
    const { sheet, selectedRows } = this.grid;
    if (!sheet.data.can_insert) {
      notify("this lens takes no new rows");
      return;
    }
    let row = 0;
    this.step(() => ([row] = sheet.addRows(selectedRows.at(-1), 1)));
    const column = sheet.header.findIndex((_, each) => !sheet.lockOf(row, each));
    this.grid.goTo({ row, column });
  }

  /** What `deleteRows` would do to the selection, if anything. */
  get deletion() {
    const { sheet, selectedRows: rows } = this.grid;
    if (rows.length === 0) return null;
    if (rows.every((row) => sheet.draft.deleted.has(row))) return "restore";
    return sheet.data.can_delete || rows.every((row) => sheet.isNew(row)) ? "delete" : null;
  }

  /** Deletes the selected rows, or restores them if they are deleted. */
  deleteRows() {
    const rows = this.grid.selectedRows;
    if (this.deletion === "restore") this.step((sheet) => sheet.restoreRows(rows));
    else if (this.deletion === "delete") this.step((sheet) => sheet.deleteRows(rows));
    else if (rows.length > 0) notify("this lens lets no row be deleted");
  }

  /**
   * Gives up the edit that was refused. In a conflict, the cell then shows the other side's value.
   * @param {Refusal} refusal
   */
  takeBack({ row, column, theirs }) {
    if (row === null) return;
    this.step((sheet) => {
      if (column === null || sheet.draft.cells.get(row, column) === undefined) {
        sheet.restoreRows([row]);
        return;
      }
      if (theirs) sheet.overrule(row, column, theirs[column]);
      sheet.draft.cells.set(row, column, undefined);
    });
  }

  /** Edits alike all the cells that are refused for showing the old state of an edited value. */
  followEdits() {
    const { sheet } = this.grid;
    const refusals = [...sheet.refusalsByRow.values()].flat();
    const texts = refusals.map((refusal) => sheet.textToFollow(refusal));
    this.step(() => {
      refusals.forEach(({ row, column }, index) => {
        const text = texts[index];
        if (row !== null && column !== null && text !== undefined) sheet.type(row, column, text);
      });
    });
  }

  /**
   * Settles a conflict in favour of the edit.
   * @param {Refusal} refusal
   */
  keepMine({ row, column, theirs }) {
    if (row === null || !theirs) return;
    this.step((sheet) => {
      const isWholeRow = column === null || sheet.draft.deleted.has(row);
      const columns = isWholeRow ? [...theirs.keys()] : [column];
      columns.forEach((each) => sheet.overrule(row, each, theirs[each]));
    });
  }
}
