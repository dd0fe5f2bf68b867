import { element } from "./page.js";

const input = (): HTMLInputElement => element("#files") as HTMLInputElement;

export const chooseFiles = (): void => input().click();

export function saveFile(name: string, bytes: Uint8Array<ArrayBuffer>): void {
  const href = URL.createObjectURL(new Blob([bytes]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Calls back with the files that are dropped anywhere on the page, or chosen after `chooseFiles`. */
export function listenForFiles(onFiles: (files: File[]) => void): void {
  const take = (files?: FileList | null): void => void (files?.length && onFiles([...files]));
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    take(event.dataTransfer?.files);
  });
  input().addEventListener("change", () => {
    take(input().files);
    // Choosing the same files again, after a new bake, must count as a change.
    input().value = "";
  });
}
