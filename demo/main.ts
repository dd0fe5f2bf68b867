import { Playground } from "./playground.js";
import { SCENES } from "./scenes/index.js";
import { readSettings } from "./settings.js";
import { createEngine } from "./stage/engine.js";
import { listenForFiles } from "./ui/files.js";
import { showError } from "./ui/page.js";
import { createTabs } from "./ui/tabs.js";

async function start(): Promise<void> {
  const settings = readSettings(new URLSearchParams(location.search));
  const engine = await createEngine(document.querySelector("canvas") as HTMLCanvasElement, settings.engine);
  const playground = new Playground(engine, settings);
  const goTo = createTabs(SCENES, (scene) => playground.show(scene));
  listenForFiles((files) => {
    settings.files = files;
    goTo("yours");
  });
}

start().catch(showError);
