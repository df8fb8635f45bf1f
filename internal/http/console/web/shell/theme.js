// Light or dark: as the system is, unless the user has chosen the other.

import { h } from "../ui/dom.js";

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (systemIsDark.matches ? "dark" : "light");
const theme = () => localStorage.getItem("theme") ?? systemTheme();

const toggle = h("button", { type: "button", class: "quiet", onclick: switchTheme });
systemIsDark.addEventListener("change", applyTheme);

export function applyTheme() {
  document.documentElement.dataset.theme = theme();
  toggle.textContent = theme() === "dark" ? "Light theme" : "Dark theme";
}

function switchTheme() {
  const other = theme() === "dark" ? "light" : "dark";
  if (other === systemTheme()) localStorage.removeItem("theme");
  else localStorage.setItem("theme", other);
  applyTheme();
}

export const themeSwitch = () => toggle;
