import type { Scene } from "@babylonjs/core/scene.js";

const KEYS = {
  left: ["ArrowLeft", "KeyA"],
  right: ["ArrowRight", "KeyD"],
  forward: ["ArrowUp", "KeyW"],
  back: ["ArrowDown", "KeyS"],
  jump: ["Space"],
  fire: ["KeyF"],
};

export type Action = keyof typeof KEYS;

/** Listens to the whole page, so that the canvas need not have the focus, until the scene is disposed of. */
export function listenToKeyboard(scene: Scene): (action: Action) => boolean {
  const held = new Set<string>();
  /** A tap can begin and end between two frames. */
  const tapped = new Set<string>();
  const listening = new AbortController();
  const { signal } = listening;
  const press = (event: KeyboardEvent): void => {
    const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    if (isTyping || isShortcut || !Object.values(KEYS).flat().includes(event.code)) return;
    event.preventDefault();
    held.add(event.code);
    tapped.add(event.code);
  };
  addEventListener("keydown", press, { signal });
  addEventListener("keyup", ({ code }) => held.delete(code), { signal });
  addEventListener("blur", () => held.clear(), { signal });
  scene.onAfterRenderObservable.add(() => tapped.clear());
  scene.onDisposeObservable.add(() => listening.abort());
  return (action) => KEYS[action].some((code) => held.has(code) || tapped.has(code));
}
