/** The parts of index.html that scenes write to. Whatever is written stays text. */

export const element = (selector: string): HTMLElement => document.querySelector(selector) as HTMLElement;

/** The lines of the read-out, in order. */
const READINGS = ["tasks", "backend", "awake", "step", "full", "size", "error"] as const;

export function clearPage(): void {
  for (const id of ["labels", "error", "readout", "hint", "actions"]) element(`#${id}`).replaceChildren();
}

export function showError(error: unknown): void {
  element("#error").textContent = error instanceof Error ? error.message : String(error);
}

export function showHint(text: string): void {
  element("#hint").textContent = text;
}

export function showReading(name: (typeof READINGS)[number], text: string): void {
  const readout = element("#readout");
  if (!readout.hasChildNodes()) readout.append(...READINGS.map(() => document.createElement("span")));
  readout.children[READINGS.indexOf(name)].textContent = text;
}

export function addButton(text: string, onClick: () => void): HTMLButtonElement {
  const button = element("#actions").appendChild(document.createElement("button"));
  button.textContent = text;
  button.addEventListener("click", onClick);
  return button;
}

/** Buttons of which one is pressed: at first, the first. */
export function addChoice(choices: Record<string, () => void>): void {
  const buttons = Object.entries(choices).map(([text, onChoose], chosen) =>
    addButton(text, () => {
      buttons.forEach((button, i) => button.setAttribute("aria-pressed", String(i === chosen)));
      onChoose();
    }),
  );
  buttons[0].click();
}
