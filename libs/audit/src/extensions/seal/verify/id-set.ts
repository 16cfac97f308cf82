const PAGE = 1 << 15;

/** A set that takes one bit for each id, so that a million fit into 125 kB. */
export class IdSet {
  private readonly pages = new Map<number, Uint8Array>();

  addAll(ids: readonly number[]): void {
    for (const id of ids) {
      const number = Math.floor(id / PAGE);
      let page = this.pages.get(number);
      if (!page) this.pages.set(number, (page = new Uint8Array(PAGE / 8)));
      page[(id % PAGE) >> 3]! |= 1 << (id % 8);
    }
  }

  has(id: number): boolean {
    return ((this.pages.get(Math.floor(id / PAGE))?.[(id % PAGE) >> 3] ?? 0) & (1 << (id % 8))) !== 0;
  }
}
