// Uploads and downloads, with their progress and outcome.

/** @import { Gateway } from "./gateway.js" */
import { Problem } from "../../api/problem.js";
import { reasonInWords } from "../../parts/outcome.js";
import { button, fill, h } from "../../ui/dom.js";
import { notice, wasCancelled } from "../../ui/notice.js";
import { save } from "../../ui/save.js";
import { revocationOf } from "./revocation.js";

/** @param {Gateway} gateway */
export function transfers(gateway) {
  const element = h("div", { class: "transfers" });

  /**
   * @param {"Upload" | "Download"} kind
   * @param {string[]} path
   * @param {(signal: AbortSignal, progress: HTMLProgressElement) => Promise<unknown>} work
   */
  async function run(kind, path, work) {
    const title = `${kind} of ${path.at(-1)}`;
    const began = Date.now();
    const cancel = new AbortController();
    const progress = h("progress", { "aria-label": title });
    const row = h("div", {}, notice("info", h("span", {}, title), progress, button("Cancel", () => cancel.abort(), { class: "small", "data-key": "close" })));
    const dismiss = () => fill(element, [...element.children].filter((other) => other !== row));
    /** @type {(tone: "good" | "bad" | "plain", text: string) => void} */
    const finish = (tone, text) => fill(row, notice(tone, h("span", {}, `${title} ${text}`), button("Dismiss", dismiss, { class: "small", "data-key": "close" })));
    for (const done of element.querySelectorAll("div:has(> .good)")) done.remove();
    element.append(row);
    try {
      await work(AbortSignal.any([gateway.signal, cancel.signal]), progress);
      finish("good", "is complete.");
    } catch (error) {
      if (wasCancelled(error) || cancel.signal.aborted) return finish("plain", "was cancelled.");
      const revoked = await revocationOf(gateway, path, kind === "Upload" ? "write" : "read", began).catch(() => undefined);
      if (revoked) finish("bad", `was cut off, as its session was revoked (${revoked.reason}). ${reasonInWords({ reason: revoked.reason })} Nothing was saved.`);
      else finish("bad", `has failed. ${error instanceof Problem ? error.message : "The connection broke off."}`);
    }
  }

  /** @param {string[]} path */
  const download = (path) => run("Download", path, async (signal, progress) => {
    const response = await gateway.request("GET", path, { signal });
    progress.max = Number(response.headers.get("Content-Length"));
    const meter = new TransformStream({
      transform(chunk, stream) {
        progress.value += chunk.length;
        stream.enqueue(chunk);
      },
    });
    save(path.at(-1) ?? "", await new Response(response.body?.pipeThrough(meter)).blob());
  });

  /**
   * An upload shows no progress: only XMLHttpRequest reports it, and that opens a password dialog on a 401.
   * @param {string[]} path
   * @param {File} file
   * @param {boolean} replace
   */
  const upload = (path, file, replace) => run("Upload", path, (signal) =>
    gateway.request("PUT", path, { body: file, signal, headers: replace ? {} : { "If-None-Match": "*" } }));

  return { element, download, upload };
}
