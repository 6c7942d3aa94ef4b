// ESLint sees nothing above the folder that it runs in, so `npm run lint` runs it from the repository's top.

import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      "no-var": "error",
      "no-shadow": "error",
      "max-lines": ["error", 400],
    },
  },
  {
    files: ["src/cli/web/page/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      "max-lines-per-function": ["error", 60],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' text must never become markup. Use `element` from dom.js.",
        })),
      ],
    },
  },
  {
    // Parts of the tests run in the page.
    files: ["tests/web/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
