// Draws the sheet as an ARIA grid, and keeps its selection.

import { element } from "./dom.js";
import { Heading, measure } from "./heading.js";
import { Listing } from "./listing.js";
import { Selection } from "./selection.js";
import { ROW_HEIGHT, Viewport } from "./viewport.js";

/**
 * @import {Place} from "./selection.js"
 * @import {Cell, Sheet} from "./sheet.js"
 */

/** No cell is wide enough to show more. */
const LONGEST_DRAWN = 400;

/** It sends `draw` whenever it has been drawn, for all that follows the cursor or the rows. */
export class Grid extends EventTarget {
  node = element("div", "grid");
  body = element("div", "body");
  /** Holds the rows. Beside it in the body stand the things that float over them. */
  rowGroup = element("div");
  listing = new Listing();
  selection = new Selection();
  /**
   * The rows that are drawn, by line.
   * @type {Map<number, HTMLElement>}
   */
  drawnRows = new Map();
  drawnColumns = "";

  /**
   * @param {Sheet} sheet
   * @param {HTMLElement} frame
   */
  constructor(sheet, frame) {
    super();
    this.sheet = sheet;
    const measures = sheet.header.map((_, column) => measure(sheet, column));
    this.holdsNumbers = measures.map((each) => each.holdsNumbers);
    /** @type {Heading} */
    this.heading = new Heading(sheet, this.listing, this.holdsNumbers, {
      rearranged: () => this.rearrange(),
      resized: (column, width) => this.setWidths(this.viewport.widths.with(column, width)),
      left: () => this.node.focus(),
    });
    this.viewport = new Viewport(this.node, this.heading.node);

    this.node.role = "grid";
    this.node.tabIndex = 0;
    this.node.ariaLabel = "The view";
    this.node.ariaMultiSelectable = "true";
    this.node.ariaColCount = String(sheet.header.length);
    this.rowGroup.role = "rowgroup";
    this.body.append(this.rowGroup);
    this.node.append(this.heading.node, this.body);
    frame.replaceChildren(this.node);

    this.listing.arrange(sheet);
    this.setWidths(measures.map((each) => each.width));
    this.node.addEventListener("scroll", () => this.drawVisible());
    new ResizeObserver(() => this.drawVisible()).observe(this.node);
  }

  /**
   * The cell under the cursor. There is none while no row is shown.
   * @returns {Cell | null}
   */
  get cursorCell() {
    const { line, column } = this.selection.cursor;
    const row = this.listing.rows.at(line);
    return row === undefined ? null : { row, column };
  }

  /** The selected rows, from top to bottom. */
  get selectedRows() {
    const { top, bottom } = this.selection.block;
    return this.listing.rows.slice(top, bottom + 1);
  }

  /** @param {number[]} widths */
  setWidths(widths) {
    const digits = Math.max(3, String(this.sheet.rows.length).length);
    this.viewport.setWidths(digits * 8 + 20, widths);
    this.node.style.setProperty("--gutter", `${this.viewport.gutter}px`);
    this.draw();
  }

  /**
   * Shows a later sheet with the same columns, as sorted, filtered and scrolled as before.
   * @param {Sheet} sheet
   */
  replaceSheet(sheet) {
    this.sheet = sheet;
    this.listing.arrange(sheet);
    this.draw();
  }

  /** Sorts and filters anew, and goes to the top. */
  rearrange() {
    this.listing.arrange(this.sheet);
    this.selection.select({ line: 0, column: this.selection.cursor.column });
    this.node.scrollTop = 0;
    this.draw();
  }

  /**
   * @param {Place} cursor
   * @param {Place} corner
   * @param {"cursor" | "corner" | null} revealed which of the two to scroll to
   */
  select(cursor, corner = cursor, revealed = "corner") {
    this.selection.select(cursor, corner);
    if (revealed) this.viewport.reveal(this.selection[revealed]);
    this.draw();
  }

  /**
   * Puts the cursor on a cell, and says whether its row is listed.
   * @param {Cell} cell
   */
  goTo({ row, column }) {
    const line = this.listing.rows.indexOf(row);
    if (line >= 0) this.select({ line, column });
    return line >= 0;
  }

  /**
   * Where a place is within the body.
   * @param {Place} place
   */
  rectangleOf({ line, column }) {
    const { lefts, widths } = this.viewport;
    return new DOMRect(lefts[column], this.viewport.topOf(line), widths[column], ROW_HEIGHT);
  }

  /** Draws all that can be seen anew. */
  draw() {
    const lineCount = this.listing.rows.length;
    this.viewport.lineCount = lineCount;
    this.selection.resize(lineCount, this.sheet.header.length);
    this.node.ariaRowCount = String(lineCount + this.heading.rowCount);
    this.body.style.height = `${this.viewport.bodyHeight}px`;
    this.body.style.width = `${this.viewport.bodyWidth}px`;
    this.heading.draw(this.viewport.widths);
    this.drawVisible(true);
  }

  /**
   * A row keeps its elements for as long as it can be seen, so that none vanishes under the pointer.
   * @param {boolean} hasChanged whether rows that are drawn already may look different now
   */
  drawVisible(hasChanged = false) {
    const lines = this.viewport.lines();
    const columns = this.viewport.columns();
    const tops = lines.map((line) => this.viewport.topOf(line));
    const hasOtherColumns = this.drawnColumns !== String(columns);
    this.drawnColumns = String(columns);
    for (const [line, row] of this.drawnRows) {
      if (hasOtherColumns || !lines.includes(line)) {
        row.remove();
        this.drawnRows.delete(line);
      }
    }
    lines.forEach((line, index) => {
      const drawn = this.drawnRows.get(line);
      const row = drawn ?? this.addRow(line, columns, index);
      if (!drawn || hasChanged) this.fillRow(row, line, columns);
      row.style.top = `${tops[index]}px`;
    });
    const { line, column } = this.selection.cursor;
    this.node.setAttribute("aria-activedescendant", `cell-${line}-${column}`);
    this.dispatchEvent(new Event("draw"));
  }

  /**
   * @param {number} line
   * @param {number[]} columns
   * @param {number} index its position among the drawn rows
   */
  addRow(line, columns, index) {
    const row = element("div", "row", element("div", "gutter"));
    row.role = "row";
    row.children[0].role = "rowheader";
    for (const column of columns) {
      const cell = element("div");
      cell.role = "gridcell";
      cell.id = `cell-${line}-${column}`;
      cell.ariaColIndex = String(column + 1);
      row.append(cell);
    }
    this.rowGroup.insertBefore(row, this.rowGroup.children[index] ?? null);
    this.drawnRows.set(line, row);
    return row;
  }

  /**
   * @param {HTMLElement} node
   * @param {number} line
   * @param {number[]} columns
   */
  fillRow(node, line, columns) {
    const { sheet } = this;
    const row = this.listing.rows[line];
    const { top, bottom } = this.selection.block;
    node.ariaRowIndex = String(line + 1 + this.heading.rowCount);
    node.classList.toggle("new", sheet.isNew(row));
    node.classList.toggle("deleted", sheet.draft.deleted.has(row));
    node.classList.toggle("refused", sheet.refusalsIn(row).length > 0);
    node.classList.toggle("current", top <= line && line <= bottom);
    const [number, ...cells] = node.querySelectorAll("div");
    number.textContent = sheet.isNew(row) ? "new" : String(row + 1);
    cells.forEach((cell, index) => this.fillCell(cell, row, { line, column: columns[index] }));
  }

  /**
   * @param {HTMLElement} node
   * @param {number} row
   * @param {Place} place
   */
  fillCell(node, row, place) {
    const { sheet, selection } = this;
    const { column } = place;
    const text = sheet.text(row, column);
    const original = sheet.original(row, column);
    const isTyped = sheet.draft.cells.get(row, column) !== undefined;
    const isLocked = sheet.lockOf(row, column) !== null;
    const drawnText = text.slice(0, LONGEST_DRAWN).replace(/\r\n|\r|\n/g, " ↵ ");
    if (node.textContent !== drawnText) node.textContent = drawnText;
    node.title = text !== original && !sheet.isNew(row) ? `Was: ${original || "empty"}` : "";
    node.style.left = `${this.viewport.lefts[column]}px`;
    node.style.width = `${this.viewport.widths[column]}px`;
    node.ariaSelected = String(selection.has(place));
    node.ariaReadOnly = isLocked ? "true" : null;
    node.ariaInvalid = sheet.refusalAt(row, column) ? "true" : null;
    node.classList.toggle("number", this.holdsNumbers[column]);
    node.classList.toggle("choice", !isLocked && sheet.columns[column].choices.length > 0);
    node.classList.toggle("changed", isTyped);
    node.classList.toggle("computed", !isTyped && text !== original);
    const { cursor } = selection;
    node.classList.toggle("cursor", cursor.line === place.line && cursor.column === column);
  }
}
