// Puts measured figures and plots into a page of the manual.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";
import { renderPlot } from "../dist/tools/report/plot.js";

export const table = (header, rows) =>
  [header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");

/** `tag` opens the comments that mark the page's blocks. Without `write`, figures are only printed. */
export function figuresFor(page, tag, write) {
  return {
    /** Prints a block of Markdown, and puts it between that name's two comments in the page. */
    async publish(name, parts) {
      const block = await format(parts.join("\n\n"), { ...(await resolveConfig(page)), parser: "markdown" });
      console.log(block);
      if (!write) return;
      const text = readFileSync(page, "utf8");
      const [open, close] = [`<!-- ${tag}: ${name} -->`, "<!-- end -->"];
      if (!text.includes(open)) throw new Error(`${page} has no ${open}.`);
      const start = text.indexOf(open) + open.length;
      writeFileSync(page, `${text.slice(0, start)}\n\n${block}\n${text.slice(text.indexOf(close, start))}`);
    },

    /** Returns the Markdown that shows the plot. */
    plot(name, description) {
      if (write) {
        mkdirSync("docs/images", { recursive: true });
        writeFileSync(`docs/images/${name}.svg`, renderPlot(description));
      }
      return `![${description.title}](images/${name}.svg)`;
    },
  };
}
