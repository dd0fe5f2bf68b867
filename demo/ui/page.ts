/** The parts of index.html that scenes write to. Whatever is written stays text. */

export const element = (selector: string): HTMLElement => document.querySelector(selector) as HTMLElement;

/** The lines of the read-out, in order. */
const READINGS = ["tasks", "damage", "backend", "awake", "step", "full", "size", "error"] as const;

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

/** A labelled list to choose from. */
export function addSelect<T extends string>(
  text: string,
  choices: readonly T[],
  chosen: T,
  onChoose: (choice: T) => void,
): void {
  const label = element("#actions").appendChild(document.createElement("label"));
  const select = document.createElement("select");
  select.append(...choices.map((choice) => new Option(choice, choice, false, choice === chosen)));
  select.addEventListener("change", () => onChoose(choices[select.selectedIndex]));
  label.append(text, select);
}

/** Shows a bar and what is being done in place of the hint, until the next hint. */
export function showProgress(text: string, done?: number, total = 1): void {
  const bar = document.createElement("progress");
  if (done !== undefined) Object.assign(bar, { max: total, value: done });
  element("#hint").replaceChildren(bar, text);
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
