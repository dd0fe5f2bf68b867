// ?cases=0,2 runs only those rows, and ?seconds=5 times each figure for that long.
import { element } from "../ui/page.js";
import { CASES } from "./cases.js";
import { autoChoice, type Backend, timeFrames } from "./measure.js";

const query = new URLSearchParams(location.search);
const seconds = Math.min(Number(query.get("seconds")) || 1.5, 60);
const chosen = query.get("cases")?.split(",");
const cases = CASES.filter((_, i) => chosen?.includes(String(i)) ?? true);
const button = element("button") as HTMLButtonElement;
const status = element("[role=status]");

/** Returns whether there is one. */
async function describeAdapter(): Promise<boolean> {
  const adapter = await navigator.gpu
    ?.requestAdapter({ powerPreference: "high-performance" })
    .catch(() => null);
  if (!adapter) {
    element("#adapter").textContent = "This browser offers no WebGPU adapter, so only WASM is timed.";
    return false;
  }
  const { vendor, architecture, description, isFallbackAdapter } = adapter.info;
  const name = [vendor, architecture, description].filter(Boolean).join(" ") || "unnamed";
  element("#adapter").textContent = `WebGPU adapter: ${name}`;
  if (isFallbackAdapter || /swiftshader|llvmpipe|lavapipe|\bwarp\b|basic render/i.test(name)) {
    element("#software").hidden = false;
    element("#webgpu").textContent =
      `WebGPU on ${/swiftshader/i.test(name) ? "SwiftShader" : "software"}, not a GPU`;
  }
  return true;
}

const rows = cases.map((scene) => {
  const row = (element("tbody") as HTMLTableSectionElement).insertRow();
  row.insertCell().textContent = scene.name;
  return { scene, cells: [row.insertCell(), row.insertCell(), row.insertCell()] };
});

/** A failure takes the place of its figure, and the rest go on. */
async function fill(cell: HTMLElement, find: () => Promise<string>): Promise<void> {
  cell.textContent = "…";
  cell.textContent = await find().catch((error: Error) => `Failed: ${error.message}`);
}

async function run(hasAdapter: boolean): Promise<void> {
  button.disabled = true;
  status.textContent = "Running. Keep this tab in front.";
  for (const { cells } of rows) for (const cell of cells) cell.textContent = "";
  for (const { scene, cells } of rows) {
    const time = async (backend: Backend): Promise<string> =>
      `${Number((await timeFrames(scene, backend, seconds)).toPrecision(3))}\u00a0ms`;
    await fill(cells[0], () => time("wasm"));
    await fill(cells[1], async () => (hasAdapter ? time("webgpu") : "none"));
    await fill(cells[2], () => autoChoice(scene));
  }
  status.textContent = "Done.";
  button.disabled = false;
}

void describeAdapter().then((hasAdapter) => {
  button.onclick = () => void run(hasAdapter);
  button.disabled = false;
});
