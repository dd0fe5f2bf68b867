import { element } from "./page.js";

/**
 * Makes a tab for each scene, and shows the one that the address's fragment names, or the first.
 * Returns a function that goes to a scene, or starts it again.
 */
export function createTabs<Name extends string, Scene extends { title: string }>(
  scenes: Record<Name, Scene>,
  show: (scene: Scene) => void,
): (name: Name) => void {
  const names = Object.keys(scenes) as Name[];
  const tabs = names.map((name) =>
    Object.assign(document.createElement("a"), { href: `#${name}`, textContent: scenes[name].title }),
  );
  element("nav").prepend(...tabs);

  function follow(): void {
    const current = Math.max(0, names.indexOf(location.hash.slice(1) as Name));
    tabs.forEach((tab, i) => tab.setAttribute("aria-current", String(i === current)));
    tabs[current].scrollIntoView({ block: "nearest", inline: "center" });
    show(scenes[names[current]]);
  }
  addEventListener("hashchange", follow);
  follow();
  // A link to the address that is showing already fires no event.
  for (const tab of tabs) tab.addEventListener("click", () => tab.hash === location.hash && follow());
  return (name) => tabs[names.indexOf(name)].click();
}
