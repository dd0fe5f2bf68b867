const MAX_LISTED = 40;

/** A name as it is compared: an accent may be saved composed or decomposed. */
const canonical = (name: string): string => name.normalize().trim();

/** Which named parts of a file to read. With no names, all of them. */
export class NameFilter {
  private readonly wanted: Set<string>;
  private readonly known = new Set<string>();

  constructor(names: string[] = []) {
    this.wanted = new Set(names.map(canonical));
  }

  /** Notes that the file has a part by these names, and says whether it is to be read. */
  accepts(...names: string[]): boolean {
    const given = names.map(canonical).filter(Boolean);
    for (const name of given) this.known.add(name);
    return this.wanted.size === 0 || given.some((name) => this.wanted.has(name));
  }

  /** Call after the whole file has been seen. */
  checkAllFound(): void {
    const missing = [...this.wanted].find((name) => !this.known.has(name));
    if (missing === undefined) return;
    const listed = [...this.known].slice(0, MAX_LISTED).map((name) => `"${name}"`);
    if (this.known.size > MAX_LISTED) listed.push(`and ${this.known.size - MAX_LISTED} more`);
    const known = listed.length > 0 ? `it has ${listed.join(", ")}` : "nothing in it has a name";
    throw new Error(`it has no node named "${missing}"; ${known}`);
  }
}
