/** @import { Context } from "../../shell/router.js" */
import { link } from "../../shell/router.js";
import { fill, h } from "../../ui/dom.js";
import { load } from "../../ui/notice.js";
import { entitiesView } from "./entities.js";
import { rolesView } from "./roles.js";
import { tenantsView } from "./tenants.js";
import { usageView } from "./usage.js";

/** @type {{name: string, title: string, show: (context: Context) => unknown}[]} */
const views = [
  { name: "subjects", title: "Subjects", show: (context) => entitiesView(context, "subject") },
  { name: "objects", title: "Objects", show: (context) => entitiesView(context, "object") },
  { name: "roles", title: "Roles", show: rolesView },
  { name: "tenants", title: "Tenants", show: tenantsView },
  { name: "usage", title: "Usage", show: usageView },
];

/** @param {Context} context */
export function directoryPage(context) {
  const current = views.find(({ name }) => name === context.parameters.get("view")) ?? views[0];
  const root = h("div", { class: "stack" });
  fill(context.root,
    h("nav", { class: "views", "aria-label": "Directory" }, views.map((view) =>
      h("a", { href: link("directory", { view: view.name }), "aria-current": view === current && "page" }, view.title))),
    root);
  load(root, async () => {
    context.tools.replaceChildren();
    await current.show({ ...context, root });
  });
}
