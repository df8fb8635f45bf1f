// The folders of a tenant, as one subject sees them.

/** @import { Gateway } from "./gateway.js" */
import { invalid } from "../../api/problem.js";
import { updateAddress } from "../../shell/router.js";
import { ask } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { field } from "../../ui/form.js";
import { size, time } from "../../ui/format.js";
import { toast } from "../../ui/notice.js";
import { pagedTable, pageOf } from "../../ui/table.js";
import { transfers } from "./transfers.js";

/** @typedef {{name: string, folder?: boolean, type: string, size: number, modified: string}} Entry */

/**
 * @param {Gateway} gateway
 * @param {string[]} folder The folder to open first.
 */
export function fileBrowser(gateway, folder) {
  const transferList = transfers(gateway);
  const breadcrumbs = h("nav", { class: "trail", "aria-label": "Folder" });
  const chooser = h("input", { type: "file", multiple: true, hidden: true, onchange: upload });
  /** The gateway returns a whole folder at once, so it is paged in memory. @type {Entry[] | undefined} */
  let entries;

  const list = pagedTable({
    label: "Files",
    none: `There is nothing here that ${gateway.subject} may see.`,
    fetch: async (paging) => pageOf(entries ?? (await read(folder)), paging),
    columns: [
      { title: "Name", cell: nameCell },
      { title: "Size", class: "number", cell: (entry) => !entry.folder && size(entry.size) },
      { title: "Modified", class: "tight", cell: (entry) => time(entry.modified) },
      { title: "Actions", class: "actions", cell: (entry) =>
        button("Delete", () => remove(entry), { class: "quiet small danger", "aria-label": `Delete ${entry.name}`, "data-key": `/${entry.name}` }) },
    ],
  });

  /** @param {string[]} path */
  async function read(path) {
    /** @type {{entries: Entry[]}} */
    const listing = await (await gateway.request("GET", path)).json();
    const sorted = listing.entries.toSorted((a, b) => Number(!a.folder) - Number(!b.folder) || a.name.localeCompare(b.name));
    if (path === folder) entries = sorted;
    return sorted;
  }

  /** @param {Entry} entry */
  function nameCell(entry) {
    const path = [...folder, entry.name];
    return button(entry.name, () => (entry.folder ? openFolder(path) : transferList.download(path)),
      { class: `link ${entry.folder ? "folder" : "file"}`, title: entry.folder ? "Open" : "Download", "data-key": entry.name });
  }

  function drawBreadcrumbs() {
    updateAddress({ path: folder.join("/") });
    fill(breadcrumbs, [gateway.tenant, ...folder].map((name, depth) =>
      button(name, () => openFolder(folder.slice(0, depth)), { class: "link", "aria-current": depth === folder.length && "location", "data-key": depth })));
  }

  /** @param {string[]} path */
  function openFolder(path) {
    [folder, entries] = [path, undefined];
    drawBreadcrumbs();
    fill(list.element); // clear the previous folder's rows
    list.restart();
  }

  function reload() {
    entries = undefined;
    list.refresh();
  }

  async function upload() {
    const [files, target, present] = [[...(chooser.files ?? [])], folder, entries];
    chooser.value = "";
    for (const file of files) {
      const exists = present?.some(({ name }) => name === file.name.normalize()) ?? false;
      const question = { title: `Replace ${file.name}?`, verb: "Replace", danger: true, submit() {} };
      if (exists && !(await ask(question, h("p", {}, "This folder has a file of that name.")))) continue;
      await transferList.upload([...target, file.name], file, exists);
      if (gateway.signal.aborted) return;
      reload();
    }
  }

  async function makeFolder() {
    const name = h("input", { name: "id", required: true, autocomplete: "off" });
    async function submit() {
      if (name.value.includes("/")) throw invalid("id", "A name cannot have a slash.");
      await gateway.request("MKCOL", [...folder, name.value]);
    }
    if (await ask({ title: "New folder", verb: "Create", submit }, field("Name", name))) reload();
  }

  /** @param {Entry} entry */
  async function remove(entry) {
    const submit = () => gateway.request("DELETE", [...folder, entry.name]);
    const warning = h("p", {}, entry.folder && "All that the folder holds goes with it. ", "This cannot be undone.");
    if (!(await ask({ title: `Delete ${entry.name}?`, verb: "Delete", danger: true, submit }, warning))) return;
    toast(`Deleted ${entry.name}.`);
    reload();
  }

  drawBreadcrumbs();
  return h("section", { class: "card stack" },
    h("div", { class: "row spread" },
      breadcrumbs,
      h("div", { class: "row" }, button("New folder", makeFolder), button("Upload", () => chooser.click(), { class: "primary" }), chooser)),
    transferList.element,
    list.element);
}
