// A refusal in words, and the note that shows it at its cell.

import { button, card, element } from "./dom.js";

/**
 * @import {Refusal} from "./api.js"
 * @import {Commands} from "./commands.js"
 * @import {Grid} from "./grid.js"
 * @import {Sheet} from "./sheet.js"
 */

const NOTE_WIDTH = 320;
const GAP = 8;

/**
 * The reason and the hint. A conflict's own hint is for files; the note has buttons instead.
 * @param {Refusal} refusal
 */
export function refusalCard({ kind, reason, hint }) {
  return card("error", { message: reason, hint: kind === "conflict" ? null : hint });
}

/**
 * Such as "Row 3, price".
 * @param {Refusal} refusal
 * @param {Sheet} sheet
 */
export function placeName({ row, column, key }, sheet) {
  if (row === null) return key ?? "The table";
  const rowName = sheet.isNew(row) ? "New row" : `Row ${row + 1}`;
  return column === null ? rowName : `${rowName}, ${sheet.header[column]}`;
}

/** Shows the refusal under the cursor, or else the one that the last edit brought. */
export class RefusalNote {
  node = element("div", "refusal-note");
  /** @type {Refusal | undefined} */
  latest;
  /** @type {Refusal | undefined} */
  shown;
  /** @type {Set<string>} */
  knownPlaces = new Set();

  /**
   * @param {Grid} grid
   * @param {Commands} commands
   */
  constructor(grid, commands) {
    this.grid = grid;
    this.commands = commands;
    this.node.role = "alert";
    this.node.hidden = true;
    this.node.style.width = `${NOTE_WIDTH}px`;
    grid.body.append(this.node);
    grid.addEventListener("draw", () => this.draw());
    grid.rowGroup.addEventListener("mousedown", () => this.dismiss());
    // It may lie over the cell that is typed in next.
    grid.node.addEventListener("keydown", (event) => {
      if (!(event.target instanceof HTMLButtonElement)) this.dismiss();
    });
  }

  /** @param {Refusal[]} refusals */
  take(refusals) {
    /** @param {Refusal} refusal */
    const identity = ({ row, column, reason }) => JSON.stringify([row, column, reason]);
    // A new row lacks things for as long as it is being filled in, which needs no note.
    const { sheet, cursorCell } = this.grid;
    const unfinished = cursorCell && sheet.isNew(cursorCell.row) ? cursorCell.row : undefined;
    const finished = refusals.filter((refusal) => refusal.row !== unfinished);
    this.latest = finished.find((refusal) => !this.knownPlaces.has(identity(refusal)));
    this.knownPlaces = new Set(finished.map(identity));
  }

  dismiss() {
    this.latest = undefined;
    this.draw();
  }

  draw() {
    const { sheet, cursorCell, listing } = this.grid;
    const atCursor = cursorCell ? sheet.refusalAt(cursorCell.row, cursorCell.column) : undefined;
    const refusal = atCursor ?? this.latest;
    const line = refusal ? listing.rows.indexOf(refusal.row ?? -1) : -1;
    this.node.hidden = line < 0;
    if (!refusal || line < 0) return;
    if (refusal !== this.shown) this.fill(refusal);
    this.position(this.grid.rectangleOf({ line, column: sheet.columnOf(refusal) }));
  }

  /** @param {Refusal} refusal */
  fill(refusal) {
    const { sheet } = this.grid;
    const buttons = element("div", "buttons");
    /** @type {(label: string, command: "keepMine" | "takeBack" | "followEdits") => void} */
    const offer = (label, command) => {
      const choose = () => {
        this.commands[command](refusal);
        this.grid.node.focus({ preventScroll: true });
      };
      buttons.append(button(label, choose));
    };
    const isDeleted = refusal.row !== null && sheet.draft.deleted.has(refusal.row);
    if (refusal.theirs && isDeleted) offer("Delete it anyway", "keepMine");
    if (isDeleted) {
      offer("Keep the row", "takeBack");
    } else if (refusal.theirs && refusal.column !== null) {
      offer("Keep mine", "keepMine");
      offer("Take theirs", "takeBack");
    } else if (sheet.textToFollow(refusal) !== undefined) {
      offer("Change it wherever it is shown", "followEdits");
    } else if (sheet.draft.cells.rows.has(refusal.row ?? -1)) {
      offer("Take back my edit", "takeBack");
    }
    const content = refusalCard(refusal);
    if (buttons.hasChildNodes()) content.append(buttons);
    this.node.replaceChildren(content);
    this.shown = refusal;
  }

  /**
   * Beside the cell where there is room, so that the cells below can still be typed in.
   * @param {DOMRect} cell
   */
  position(cell) {
    const { scrollLeft, scrollTop, clientWidth } = this.grid.node;
    const height = this.node.offsetHeight;
    const lowest = scrollTop + this.grid.viewport.visibleHeight - height - GAP;
    const rightmost = scrollLeft + clientWidth - NOTE_WIDTH - GAP;
    let left = cell.right + GAP;
    let top = Math.max(Math.min(cell.top, lowest), cell.bottom - height, 0);
    if (left > rightmost) {
      left = Math.max(scrollLeft, Math.min(cell.left - NOTE_WIDTH + 3 * GAP, rightmost));
      top =
        cell.bottom <= lowest ? cell.bottom + GAP / 2 : Math.max(0, cell.top - height - GAP / 2);
    }
    Object.assign(this.node.style, { left: `${left}px`, top: `${top}px` });
  }
}
