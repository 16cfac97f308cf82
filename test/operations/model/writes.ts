// The writes that work on any drawn entity. Numbers pick among the rows that are there, so that most writes succeed.
import { type EntityManager, In } from 'typeorm';
import { isTree } from './blueprints.js';
import { type Family, linkTarget, referenceName } from './entities.js';
import { KEYS } from './keys.js';
import { TRAITS } from './traits.js';

const pick = <Item>(items: Item[], n: number): Item | undefined => items[n % items.length];

/** What a write works with: one class of a family, inside a transaction. */
export class Site {
  constructor(
    readonly manager: EntityManager,
    readonly families: Family[],
    readonly family: Family,
    readonly type: Family['main'],
  ) {}

  get repository() {
    return this.manager.getRepository<Record<string, unknown>>(this.type);
  }

  async row(n: number, type = this.type) {
    return pick(
      await this.manager.find<Record<string, unknown>>(type, { withDeleted: true, order: { code: 'ASC' } }),
      n,
    );
  }

  has(property: string) {
    // A base class has the columns of its subclasses, and writes them even to rows of classes that lack them.
    return property in this.repository.metadata.propertiesMap;
  }

  values(n: number) {
    const values = this.family.traits.map((name) => TRAITS[name].values?.(n));
    return Object.assign(this.has('extra') ? { extra: n } : {}, ...values);
  }

  /** Picks a row for each reference, or sometimes none. */
  async references(n: number) {
    const values = {};
    for (const [position, { target, isRequired }] of this.family.references.entries()) {
      const row = isRequired || n % 4 ? await this.row(n + position, this.families[target].main) : null;
      if (this.has(referenceName(position))) values[referenceName(position)] = row ?? null;
    }
    return values;
  }
}

/** Resolves to `false` where there was nothing to write. */
type Write = (site: Site, a: number, b: number) => Promise<unknown>;

/** A write to the row that `a` picks. `applies` says which entities it is for. */
const onRow =
  (write: (site: Site, row, b: number) => Promise<unknown>, applies = (_site: Site) => true): Write =>
  async (site, a, b) => {
    const row = applies(site) && (await site.row(a));
    return row ? write(site, row, b) : false;
  };

const inTree = ({ family }: Site) => isTree(family.shape);
const canSoftDelete = (site: Site) => site.has('deletedAt');

export const WRITES: Record<string, Write> = {
  async create(site, a, b) {
    const { repository, family } = site;
    const parent = inTree(site) ? { parent: await site.row(b, family.main) } : {};
    const values = {
      ...KEYS[family.key].values(a),
      code: `c${a}`,
      ...site.values(b),
      ...(await site.references(b)),
    };
    if (await site.manager.exists(site.type, { where: { code: values.code }, withDeleted: true }))
      return false;
    return repository.save(Object.assign(new site.type(), values, parent));
  },
  save: onRow((site, row, b) => site.repository.save(Object.assign(row, site.values(b)))),
  updateMany: onRow(
    (site, { code }, b) => site.repository.update({ code: In([code, `c${b}`]) }, site.values(b)),
    (site) => Object.keys(site.values(0)).length > 0,
  ),
  refer: onRow(
    async (site, { code }, b) => site.repository.update({ code }, await site.references(b)),
    (site) => site.has(referenceName(0)),
  ),
  recode: onRow(async ({ repository }, { code }, b) => {
    while (await repository.exists({ where: { code: `c${b}` }, withDeleted: true })) b += 1;
    return repository.update({ code }, { code: `c${b}` });
  }),
  swapCodes: onRow(async (site, { code }, b) => {
    const other = (await site.row(b)).code;
    for (const [from, to] of [
      [code, 'spare'],
      [other, code],
      ['spare', other],
    ])
      await site.repository.update({ code: from }, { code: to });
  }),
  rekey: onRow(
    ({ repository, family }, { code }, b) => repository.update({ code }, KEYS[family.key].values(b)),
    (site) => !inTree(site) && site.family.key !== 'increment',
  ),
  move: onRow(
    async (site, row, b) =>
      site.repository.save(Object.assign(row, { parent: b % 5 ? await site.row(b) : null })),
    inTree,
  ),
  relink: onRow(
    async (site, row, b) => {
      const link = await site.row(b, site.families[linkTarget(site.families)].main);
      return site.repository.save(Object.assign(row, { links: link && b % 4 ? [link] : [] }));
    },
    (site) => site.has('links'),
  ),
  softDelete: onRow(({ repository }, { code }) => repository.softDelete({ code }), canSoftDelete),
  restore: onRow(({ repository }, { code }) => repository.restore({ code }), canSoftDelete),
  remove: onRow(({ repository }, row) => repository.remove(row)),
  deleteMany: onRow(({ repository }, { code }, b) => repository.delete({ code: In([code, `c${b}`]) })),
};
