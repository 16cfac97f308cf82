import { randomUUID } from 'node:crypto';
import { Column, DeleteDateColumn, PrimaryGeneratedColumn, Tree, TreeChildren, TreeParent } from 'typeorm';
import { expect } from 'vitest';
import type { TestApp } from '../../support/app.js';
import { entityClass, type Properties } from '../../support/classes.js';

export const KINDS = ['closure-table', 'materialized-path', 'nested-set', 'adjacency-list'] as const;

interface Variant {
  onDelete?: 'CASCADE' | 'SET NULL';
  options?: Parameters<typeof Tree>[1];
  properties?: Properties;
  decorators?: ClassDecorator[];
}

export const treeClass = (
  name: string,
  kind: (typeof KINDS)[number],
  { onDelete = 'CASCADE', options, properties, decorators = [] }: Variant = {},
) =>
  entityClass(
    name,
    {
      id: PrimaryGeneratedColumn(),
      name: Column('varchar'),
      parent: TreeParent({ onDelete }),
      children: TreeChildren(),
      deletedAt: DeleteDateColumn(),
      ...properties,
    },
    Tree(kind, options),
    ...decorators,
  );

/** Writes to one tree as an application does, and reads it. Nodes go by their names. */
export function treeIn({ dataSource, audit }: TestApp, type, valuesFor = (_name: string): object => ({})) {
  const nodes = dataSource.getTreeRepository(type);
  const { treeType, tableName } = nodes.metadata;
  const node = (name: string) => nodes.findOneOrFail({ where: { name }, withDeleted: true });
  const add = async (name: string, parent?: string, as = type) =>
    dataSource.manager.save(
      dataSource.manager.create(as, { name, parent: parent && (await node(parent)), ...valuesFor(name) }),
    );

  /** TypeORM's tree queries must find below each node what the parent column says. */
  async function expectWhole(all) {
    const below = ({ name }) => [name, ...all.filter(({ parent }) => parent?.name === name).flatMap(below)];
    for (const one of all) {
      const query = nodes.createDescendantsQueryBuilder('node', 'pair', one).withDeleted();
      const found = (await query.getMany()).map(({ name }) => name);
      expect(found.sort(), `${type.name}: below ${one.name}`).toEqual(below(one).sort());
    }
    if (treeType !== 'nested-set') return;
    const rows = await dataSource.query(`SELECT nsleft, nsright FROM ${tableName}`);
    const numbers = rows.flatMap(Object.values).sort((a, b) => a - b);
    expect(numbers).toEqual(numbers.map((_, position) => position + 1));
  }

  return {
    nodes,
    node,
    add,
    move: async (name: string, parent: string | null) =>
      nodes.save(Object.assign(await node(name), { parent: parent && (await node(parent)) })),
    remove: async (name: string) => nodes.remove(await node(name)),
    /** Makes `root(a(a1(a11) a2) b(b1) c)`. */
    async plant() {
      for (const name of ['root', 'a', 'b', 'c', 'a1', 'a2', 'a11', 'b1'])
        await add(name, name === 'root' ? undefined : name.slice(0, -1) || 'root');
    },
    /** Runs the write as a request, and returns its id. */
    async request(write: () => Promise<unknown>) {
      const requestId = randomUUID();
      await audit.with({ requestId }, write);
      return requestId;
    },
    /** Checks that the tree is whole, and spells it with siblings in the order of their names. */
    async shape() {
      const all = await nodes.find({
        relations: { parent: true },
        withDeleted: true,
        order: { name: 'ASC' },
      });
      if (treeType !== 'adjacency-list') await expectWhole(all);
      const spell = (parent?: string) =>
        all
          .filter((one) => one.parent?.name === parent)
          .map(({ name }) => `${name}(${spell(name)})`.replace('()', ''))
          .join(' ');
      return spell();
    },
  };
}

export const PLANTED = 'root(a(a1(a11) a2) b(b1) c)';
