// npm run bench -- [section…] [--write]
import { readFileSync, writeFileSync, mkdirSync } from "node:fs";
import { cpus, type } from "node:os";
import { fileURLToPath } from "node:url";
import { Argument, program } from "commander";
import { format, resolveConfig } from "prettier";
import { renderPlot } from "../../dist/tools/report/plot.js";

const SECTIONS = [
  "pinned",
  "floor",
  "heap",
  "crowd",
  "accuracy",
  "main-thread",
  "cylinder",
  "particles",
  "kernels",
  "offline",
];
const PAGE = "docs/performance.md";

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
program
  .name("npm run bench --")
  .addArgument(new Argument("[sections...]", "what to measure; all by default").choices(SECTIONS))
  .option("--write", `put the figures in ${PAGE}, and its plots in docs/images`)
  .parse();
const chosen = program.args.length > 0 ? program.args : SECTIONS;
const { write } = program.opts();

const versionOf = (name) => JSON.parse(readFileSync(`node_modules/${name}/package.json`, "utf8")).version;
const peers = ["jolt-physics", "@dimforge/rapier3d-compat"].map((name) => `\`${name}\` ${versionOf(name)}`);
const machine = `${cpus()[0]?.model.trim()}, ${cpus().length} cores, ${type()} ${process.arch}, Node ${process.versions.node}; ${peers.join(", ")}.`;

const tidy = async (markdown) => format(markdown, { ...(await resolveConfig(PAGE)), parser: "markdown" });

/** Prints a block of Markdown, and with `--write` puts it between that name's two comments in the page. */
async function publish(name, parts) {
  const block = await tidy(parts.join("\n\n"));
  console.log(block);
  if (!write) return;
  const page = readFileSync(PAGE, "utf8");
  const [open, close] = [`<!-- bench: ${name} -->`, "<!-- end -->"];
  if (!page.includes(open)) throw new Error(`${PAGE} has no ${open}.`);
  const start = page.indexOf(open) + open.length;
  writeFileSync(PAGE, `${page.slice(0, start)}\n\n${block}\n${page.slice(page.indexOf(close, start))}`);
}

/** Returns the Markdown that shows the plot. */
function plot(name, description) {
  if (write) {
    mkdirSync("docs/images", { recursive: true });
    writeFileSync(`docs/images/${name}.svg`, renderPlot(description));
  }
  return `![${description.title}](images/${name}.svg)`;
}

if (write && chosen !== SECTIONS && !readFileSync(PAGE, "utf8").includes(machine))
  program.error(`The figures in ${PAGE} are from another machine, so write all sections or none.`);

await publish("machine", [machine]);
for (const name of chosen) {
  const started = performance.now();
  console.log(`## ${name}\n`);
  try {
    const { run } = await import(`./sections/${name}.js`);
    await publish(name, await run({ plot }));
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
  console.log(`(${Math.round((performance.now() - started) / 1000)} s)\n`);
}
// Jolt's build keeps a pool of idle threads.
process.exit();
