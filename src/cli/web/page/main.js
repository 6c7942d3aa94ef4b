// Starts the page, and does what concerns both tabs: loading, saving and quitting.

import { post, problemOf } from "./api.js";
import {
  ask,
  button,
  buttonById,
  byId,
  card,
  element,
  find,
  notify,
  sentence,
  withdrawNotice,
} from "./dom.js";
import { Draft } from "./draft.js";
import { KEY_HELP, chordOf } from "./keyboard.js";
import { LensTab } from "./lens-tab.js";
import { Sheet } from "./sheet.js";
import { Sync } from "./sync.js";
import { TableTab } from "./table-tab.js";

/** @import {PageState, Problem} from "./api.js" */

/** @type {TableTab | null} */
let table = null;
let isSaving = false;
let hasQuit = false;

const sync = new Sync({
  loaded: showState,
  previewed: (preview) => table?.takePreview(preview),
  failed(error) {
    if (table) table.takeFailure(problemOf(error));
    else showNoTable(problemOf(error));
  },
  overtaken: () =>
    notify(
      "the table has just changed, in another tab or on disk",
      "repeat what you last did here",
    ),
});

const lensTab = new LensTab(async (request, text) => {
  await sync.send();
  await post(request, { text });
  await sync.load();
});

/** @param {PageState} state */
function showState(state) {
  const sources = state.sources.join(", ");
  document.title = `${sources} – putback`;
  byId("sources").textContent = sources;
  byId("about").textContent = state.about;
  lensTab.take(state);
  if (state.problem) showNoTable(state.problem);
  if (!state.sheet) return;

  const sheet = new Sheet(state.sheet, Draft.from(state.draft));
  showTable(true);
  if (table?.canShow(sheet)) {
    table.show(sheet);
    return;
  }
  table?.close();
  table = new TableTab(sheet, (edited) => sync.edited(edited.draft.toData()));
  table.grid.node.focus();
}

/** @param {boolean} isShown */
function showTable(isShown) {
  byId("table").hidden = !isShown;
  byId("changes").hidden = !isShown;
  byId("no-table").hidden = isShown;
}

/** @param {Problem} problem */
function showNoTable(problem) {
  table?.close();
  table = null;
  showTable(false);
  buttonById("save").disabled = true;
  byId("status").textContent = "";
  byId("no-table").replaceChildren(
    element("h2", "", "There is no table to show"),
    card("warning", problem),
    button("Edit the lens", () => selectTab("lens")),
  );
}

/** @param {"table" | "lens"} selected */
function selectTab(selected) {
  for (const name of ["table", "lens"]) {
    byId(`${name}-tab`).ariaSelected = String(name === selected);
    byId(`${name}-panel`).hidden = name !== selected;
  }
  history.replaceState(null, "", selected === "lens" ? "#lens" : location.pathname);
  if (selected === "lens") lensTab.tryOut();
  else table?.grid.node.focus();
}

async function save() {
  table?.editor.commit();
  if (!table || isSaving || table.grid.sheet.draft.isEmpty()) return;
  setSaving(true);
  withdrawNotice();
  try {
    const result = await sync.save();
    if (result.outcome === "saved") {
      if (table) table.saved = result;
    } else {
      await sync.fetchPreview();
      selectTab("table");
      table.goToNextRefusal();
      notify("nothing was saved", "mend or take back the edits that are refused");
    }
  } catch (error) {
    sync.fail(error);
  }
  setSaving(false);
  table?.grid.node.focus({ preventScroll: true });
}

/** @param {boolean} hasBegun */
function setSaving(hasBegun) {
  isSaving = hasBegun;
  // An edit made meanwhile would be neither saved nor kept.
  byId("table").inert = hasBegun;
  byId("save").textContent = hasBegun ? "Saving…" : "Save";
}

function hasUnsavedWork() {
  table?.editor.commit();
  return lensTab.isUnwritten || (table !== null && !table.grid.sheet.draft.isEmpty());
}

async function quit() {
  if (hasUnsavedWork() && !(await ask("Some edits are not saved.", "Quit and lose them"))) return;
  await sync.send();
  await post("quit", { revision: sync.revision });
  hasQuit = true;
  table?.close();
  const farewell = [element("h2", "", "putback has ended"), sentence("you can close this tab")];
  document.body.replaceChildren(element("div", "blank", ...farewell));
}

function refresh() {
  if (hasQuit || isSaving || table?.editor.isOpen) return;
  sync.refresh().catch((error) => sync.fail(error));
}

function setUpKeyHelp() {
  const dialog = find("keys", HTMLDialogElement);
  for (const [keys, meaning] of KEY_HELP) {
    byId("key-list").append(element("dt", "", keys), element("dd", "", meaning));
  }
  byId("show-keys").onclick = () => dialog.showModal();
  byId("close-keys").onclick = () => dialog.close();
}

byId("table-tab").onclick = () => selectTab("table");
byId("lens-tab").onclick = () => selectTab("lens");
byId("save").onclick = save;
byId("quit").onclick = () => quit().catch((error) => sync.fail(error));
document.addEventListener("keydown", (event) => {
  if (hasQuit || chordOf(event) !== "Ctrl+s") return;
  event.preventDefault();
  if (byId("lens-panel").hidden) save();
  else byId("write-lens").click();
});
addEventListener("beforeunload", (event) => {
  if (!hasQuit && hasUnsavedWork()) event.preventDefault();
});
setUpKeyHelp();

await sync.refresh().catch((error) => sync.fail(error));
if (location.hash === "#lens") selectTab("lens");
addEventListener("focus", refresh);
