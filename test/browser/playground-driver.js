// Plays the playground a frame at a time, on a clock of its own, so that no test depends on the machine's speed.
import { capture } from "../support/browser.js";

/** Runs in the page. Software rendering is slow, so WebGL draws only the frames that a test looks at. */
function takeOverFrames() {
  const request = requestAnimationFrame;
  const waiting = new Map();
  let [now, lastId, isDrawing] = [1000, 0, true];
  performance.now = () => now;
  window.requestAnimationFrame = (callback) => (waiting.set(++lastId, callback), lastId);
  window.cancelAnimationFrame = (id) => waiting.delete(id);
  for (const name of ["drawElements", "drawElementsInstanced", "clear"]) {
    const draw = WebGL2RenderingContext.prototype[name];
    WebGL2RenderingContext.prototype[name] = function (...args) {
      if (isDrawing) draw.apply(this, args);
    };
  }
  window.playFrames = async (count, drawn) => {
    for (let i = 0; i < count; i++) {
      await new Promise((resolve) => request(resolve));
      now += 1000 / 30;
      isDrawing = drawn;
      const callbacks = [...waiting.values()];
      waiting.clear();
      for (const callback of callbacks) callback(now);
      isDrawing = true;
    }
  };
}

const PATIENCE_MILLISECONDS = 150_000;
const ONLY_THE_SCENE = "body > :not(canvas) { visibility: hidden }";

/** Screens of real sizes, with few pixels. */
export const DESKTOP = { viewport: { width: 1200, height: 720 }, deviceScaleFactor: 0.25 };
export const PHONE = { viewport: { width: 380, height: 760 }, deviceScaleFactor: 0.4, hasTouch: true };

export async function openPlayground(site, path, screen) {
  const { page, problems } = await site.open(path, { initScript: takeOverFrames, ...screen });
  const play = (frames, drawn = false) =>
    page.evaluate((args) => window.playFrames(...args), [frames, drawn]);
  const read = (selector) => page.locator(selector).innerText();

  /** Plays until `look` gives something, and returns that. */
  async function playUntil(look, stride = 3) {
    for (const start = Date.now(); Date.now() - start < PATIENCE_MILLISECONDS; await play(stride)) {
      const found = await look();
      if (found) return found;
      const complaints = [...problems, await read("#error")].join("\n").trim();
      if (complaints) throw new Error(complaints);
    }
    throw new Error(`Gave up on ${look}. The read-out says: ${await read("#readout")}`);
  }

  const playUntilReading = (pattern) => playUntil(async () => pattern.exec(await read("#readout")));

  async function picture(clip) {
    await play(1, true);
    return capture(page, { style: ONLY_THE_SCENE, clip });
  }

  return {
    page,
    problems,
    play,
    playUntil,
    playUntilReading,
    picture,
    /** Plays until a picture passes a test, and returns the picture. */
    playUntilPicture: (passes) =>
      playUntil(async () => {
        const taken = await picture();
        return passes(taken) && taken;
      }),
    /** Does something that builds a scene afresh, and waits until that is ready. */
    async rebuild(action) {
      const oldLine = await page.locator("#readout span").first().elementHandle();
      await action();
      await playUntil(() => oldLine.evaluate((line) => !line.isConnected));
      await playUntilReading(/Backend|No soft body/);
    },
    /** The pixels whose colour passes a test: how many, and their middle in page coordinates. */
    find({ data, width }, isWanted) {
      const found = { count: 0, x: 0, y: 0 };
      for (let i = 0; i < data.length / 4; i++) {
        if (!isWanted(...data.subarray(4 * i, 4 * i + 3))) continue;
        found.count++;
        found.x += i % width;
        found.y += Math.floor(i / width);
      }
      const divisor = found.count * screen.deviceScaleFactor;
      return { count: found.count, x: found.x / divisor, y: found.y / divisor };
    },
  };
}

/** The colours of things, as they are rendered. */
export const isRed = (r, g, b) => r > 140 && g < 0.35 * r && b < 0.5 * r;
export const isOrange = (r, g, b) => r > 170 && g > 0.42 * r && g < 0.66 * r && b < 0.2 * r;
export const isYellow = (r, g, b) => r > 190 && g > 0.66 * r && b < 0.35 * r;
export const isBlue = (r, g, b) => b > 140 && r < 0.35 * b && g < 0.55 * b;
export const isPurple = (r, g, b) => b > 140 && r > 0.4 * b && r < 0.7 * b && g < 0.4 * b;
export const isGreen = (r, g, b) => g > 140 && r < 0.4 * g && b < 0.8 * g;

export const gap = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
