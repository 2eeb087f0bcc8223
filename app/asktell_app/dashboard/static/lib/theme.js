// Light, dark, or whichever the system prefers.

import { recall, remember } from "./stored.js";

const THEMES = ["auto", "light", "dark"];

export function startTheme(button) {
  let theme = THEMES.find((name) => name === recall("theme")) ?? "auto";

  function apply() {
    document.documentElement.dataset.theme = theme;
    button.textContent = `Theme: ${theme}`;
    dispatchEvent(new Event("theme"));
  }

  button.onclick = () => {
    theme = THEMES[(THEMES.indexOf(theme) + 1) % THEMES.length];
    remember("theme", theme);
    apply();
  };
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", apply);
  apply();
}
