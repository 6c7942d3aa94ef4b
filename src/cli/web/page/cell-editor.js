// The box that opens over a cell to type in, with a drop-down list if the column has choices.

import { element, notify } from "./dom.js";

/**
 * @import {Grid} from "./grid.js"
 * @import {Cell} from "./sheet.js"
 */

const LISTED_CHOICES = 200;
const LIST_HEIGHT = 220;

/**
 * What a text box makes of line breaks.
 * @param {string} text
 */
const withLineFeeds = (text) => text.replace(/\r\n?/g, "\n");

export class CellEditor {
  node = element("div", "cell-editor");
  input = element("textarea");
  list = element("div", "choices");
  /** @type {Cell | null} */
  cell = null;
  /** As in a spreadsheet, arrows leave a cell that was typed over, and move within one that was opened. */
  isTypedOver = false;
  /** A key for an accent may open the box and type nothing, which must not clear the cell. */
  isTouched = false;
  /** @type {string[]} */
  offered = [];
  /** The position of the choice that Enter takes, or -1. */
  marked = -1;

  /**
   * @param {Grid} grid
   * @param {(cell: Cell, text: string) => void} enter is given what was typed
   */
  constructor(grid, enter) {
    this.grid = grid;
    this.enter = enter;
    this.node.hidden = true;
    this.input.spellcheck = false;
    this.input.rows = 1;
    this.list.id = "choices";
    this.list.role = "listbox";
    this.node.append(this.input, this.list);
    grid.body.append(this.node);
    this.input.addEventListener("input", () => this.takeInput());
    this.input.addEventListener("blur", () => {
      // Looking at another window is not leaving the cell.
      if (document.hasFocus()) this.commit();
    });
    this.list.addEventListener("mousedown", (event) => event.preventDefault());
    grid.addEventListener("draw", () => this.position());
  }

  get isOpen() {
    return this.cell !== null;
  }

  /**
   * Opens over the cursor's cell, unless that is locked.
   * @param {boolean} isTypedOver whether it starts empty
   */
  open(isTypedOver) {
    const { sheet, cursorCell: cell, selection } = this.grid;
    if (!cell) return;
    const lock = sheet.lockOf(cell.row, cell.column);
    if (lock) {
      notify(lock);
      return;
    }
    this.cell = cell;
    this.grid.select(selection.cursor);
    this.isTypedOver = isTypedOver;
    this.isTouched = false;
    this.input.value = isTypedOver ? "" : sheet.text(cell.row, cell.column);
    this.input.ariaLabel = sheet.header[cell.column];
    this.node.hidden = false;
    this.update("");
    this.input.focus({ preventScroll: true });
    this.input.setSelectionRange(this.input.value.length, this.input.value.length);
  }

  position() {
    if (!this.cell) return;
    const { x, y, width } = this.grid.rectangleOf(this.grid.selection.cursor);
    Object.assign(this.node.style, { left: `${x}px`, top: `${y}px`, width: `${width}px` });
    const roomAbove = y - this.grid.node.scrollTop;
    const roomBelow = this.grid.viewport.visibleHeight - roomAbove;
    this.list.classList.toggle("above", roomBelow < LIST_HEIGHT && roomAbove > roomBelow);
  }

  /**
   * Grows to fit the text, and offers the choices that contain what was typed.
   * @param {string} typed
   */
  update(typed) {
    if (!this.cell) return;
    this.input.style.height = "0";
    this.input.style.height = `${this.input.scrollHeight}px`;

    const wanted = typed.toLowerCase();
    const all = this.grid.sheet.columns[this.cell.column].choices;
    const starting = all.filter((choice) => choice.toLowerCase().startsWith(wanted));
    const containing = all.filter((choice) => choice.toLowerCase().indexOf(wanted) > 0);
    const exact = all.filter((choice) => choice === typed && typed !== "");
    this.offered = [...new Set(exact.concat(starting, containing))].slice(0, LISTED_CHOICES);
    this.list.hidden = this.offered.length === 0;
    this.list.replaceChildren(...this.offered.map((choice, index) => this.option(choice, index)));
    this.input.role = all.length > 0 ? "combobox" : null;
    this.input.ariaExpanded = all.length > 0 ? String(!this.list.hidden) : null;
    const isBegun = typed !== "" && starting.length > 0;
    this.mark(isBegun ? 0 : this.offered.indexOf(this.input.value));
  }

  /**
   * @param {string} choice
   * @param {number} index
   */
  option(choice, index) {
    const option = element("div", "", choice);
    option.id = `choice-${index}`;
    option.role = "option";
    option.addEventListener("click", () => {
      this.marked = index;
      this.commit();
    });
    return option;
  }

  /** @param {number} index */
  mark(index) {
    this.marked = index;
    for (const [position, option] of [...this.list.children].entries()) {
      option.ariaSelected = String(position === index);
    }
    this.list.children[index]?.scrollIntoView({ block: "nearest" });
    this.input.setAttribute("aria-activedescendant", index < 0 ? "" : `choice-${index}`);
  }

  /** @param {1 | -1} step */
  markNext(step) {
    this.mark(Math.max(0, Math.min(this.marked + step, this.offered.length - 1)));
  }

  breakLine() {
    this.input.setRangeText("\n", this.input.selectionStart, this.input.selectionEnd, "end");
    this.takeInput();
  }

  takeInput() {
    this.isTouched = true;
    this.update(this.input.value);
  }

  /** Closes, and enters what was typed or chosen. */
  commit() {
    const { cell } = this;
    if (!cell) return;
    const old = this.grid.sheet.text(cell.row, cell.column);
    const text = this.offered[this.marked] ?? (this.isTouched ? this.input.value : old);
    this.cancel();
    if (withLineFeeds(text) === withLineFeeds(old)) return;
    this.enter(cell, old.includes("\r\n") ? text.replace(/\r?\n/g, "\r\n") : text);
  }

  cancel() {
    this.cell = null;
    if (document.activeElement === this.input) this.grid.node.focus({ preventScroll: true });
    this.node.hidden = true;
    this.grid.draw();
  }
}
