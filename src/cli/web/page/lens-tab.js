// The second tab, for the lens's author. Typing here writes nothing, and leaves the table alone.

import { oneAtATime, post, problemOf } from "./api.js";
import { button, buttonById, byId, card, notify } from "./dom.js";
import { showLaws, showTrial, showUncheckedLaws, showVerdict } from "./lens-results.js";
import { YamlEditor } from "./yaml-editor.js";

/**
 * @import {PageState, Problem, Warning} from "./api.js"
 * @import {Mark} from "./yaml-editor.js"
 */

/** How long typing has to pause before the lens is tried. */
const PAUSE_MILLISECONDS = 200;
/** What the library calls a lens that it is given as text. */
const TYPED_LENS = "lens.yaml";

/**
 * Whether they are one text, given that a text box has LF alone.
 * @param {string} typed
 * @param {string | null} text
 */
const isSame = (typed, text) => typed === text?.replace(/\r\n?/g, "\n");

export class LensTab {
  /** @type {PageState["lens"] | null} */
  lens = null;
  isValid = true;
  timer = 0;
  /**
   * Why a text could not be used or written. A trial of that text may end later, and must not hide this.
   * @type {{text: string, problem: Problem} | null}
   */
  refusal = null;

  /** @param {(request: "lens/use" | "lens/write", text: string) => Promise<void>} adopt */
  constructor(adopt) {
    this.editor = new YamlEditor(() => {
      clearTimeout(this.timer);
      this.timer = setTimeout(this.tryOut, PAUSE_MILLISECONDS);
      this.drawControls();
    });
    this.tryOut = oneAtATime((isOutdated) => this.fetchTrial(isOutdated));
    this.prove = oneAtATime(() => this.fetchProof());

    /** @type {(request: "lens/use" | "lens/write", done: () => string) => void} */
    const askFor = (request, done) => {
      const { text } = this.editor;
      this.refusal = null;
      adopt(request, text).then(
        () => notify(done()),
        (error) => {
          this.refusal = { text, problem: problemOf(error) };
          this.showProblems("error", [this.refusal.problem]);
        },
      );
    };
    byId("use-lens").onclick = () => askFor("lens/use", () => "the table now uses this lens");
    byId("write-lens").onclick = () =>
      askFor("lens/write", () => `\`${this.lens?.file}\` is written`);
  }

  /** Whether something was typed that no file has. */
  get isUnwritten() {
    const { lens, editor } = this;
    return lens !== null && !isSame(editor.text, lens.text_in_file ?? lens.text_at_start);
  }

  /** @param {PageState} state */
  take({ lens, typed_lens }) {
    if (!this.lens) this.editor.text = typed_lens;
    this.lens = lens;
    this.drawControls();
  }

  /** @param {() => boolean} isOutdated */
  async fetchTrial(isOutdated) {
    try {
      const trial = await post("lens/try", { text: this.editor.text });
      if (isOutdated()) return;
      this.isValid = true;
      if (this.refusal?.text === this.editor.text)
        this.showProblems("error", [this.refusal.problem]);
      else this.showProblems("warning", trial.warnings);
      showTrial(trial);
      showVerdict("checking…");
      this.prove();
    } catch (error) {
      if (isOutdated()) return;
      this.isValid = false;
      this.showProblems("error", [problemOf(error)]);
    }
    this.drawControls();
  }

  async fetchProof() {
    const { text } = this.editor;
    try {
      const check = await post("lens/prove", { text });
      if (text === this.editor.text) showLaws(check);
    } catch (error) {
      if (text === this.editor.text) showUncheckedLaws(problemOf(error));
    }
  }

  /**
   * @param {"error" | "warning"} tone
   * @param {Warning[]} problems
   */
  showProblems(tone, problems) {
    /** @type {Mark[]} */
    const marks = [];
    const cards = problems.map((problem) => {
      const box = card(tone, problem);
      const { location } = problem;
      if (!location) return box;
      const isInLens = location.file === TYPED_LENS;
      const mark = { ...location, tone };
      const label = isInLens ? `Line ${location.line}` : `${location.file}, line ${location.line}`;
      const link = button(label, () => this.editor.goTo(mark));
      link.className = "place";
      link.disabled = !isInLens;
      box.prepend(link);
      if (isInLens) marks.push(mark);
      return box;
    });
    this.editor.setMarks(marks);
    byId("lens-problems").replaceChildren(...cards);
  }

  drawControls() {
    if (!this.lens) return;
    const { file, text_in_file, text_in_use } = this.lens;
    const isWritten = isSame(this.editor.text, text_in_file);
    byId("lens-file").textContent = file;
    byId("lens-state").textContent = isWritten ? "" : "not written";
    buttonById("use-lens").disabled = !this.isValid || isSame(this.editor.text, text_in_use);
    buttonById("write-lens").disabled = !this.isValid || isWritten;
    // While the lens is broken, the last results stay, dimmed.
    byId("lens-results").classList.toggle("outdated", !this.isValid);
  }
}
