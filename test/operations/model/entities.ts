// Turns blueprints into entity classes.
import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { decoratedClass, entityClass, type Properties } from '../../support/classes.js';
import type { Kind } from '../../support/databases.js';
import { type Blueprint, isTree } from './blueprints.js';
import { KEYS } from './keys.js';
import { TRAITS } from './traits.js';

/** A blueprint with its classes. */
export interface Family extends Blueprint {
  /** The class that has the relations, and that others refer to. */
  main: new () => object;
  /** Every class that can have rows. */
  classes: (new () => object)[];
  /** The names of the relations of `main`. */
  relations: string[];
}

export const referenceName = (position: number) => `ref${position}`;

export function familiesOf(blueprints: Blueprint[], kind: Kind): Family[] {
  const families = blueprints.map((blueprint, position) => {
    const relations = relationsOf(blueprints, position, (target) => families[target].main);
    const classes = classesOf(blueprint, columnsOf(blueprint, kind), relations);
    return { ...blueprint, main: classes[0], classes, relations: Object.keys(relations) };
  });
  return families;
}

const columnsOf = ({ key, traits }: Blueprint, kind: Kind): Properties =>
  Object.assign(
    { ...KEYS[key].properties(kind), code: Column('varchar', { length: 20, unique: true }) },
    ...traits.map((name) => TRAITS[name].properties()),
  );

function relationsOf(blueprints: Blueprint[], own: number, classAt: (position: number) => never): Properties {
  const { shape, references, onParentDelete } = blueprints[own];
  const relations: Properties = {};
  references.forEach(({ target, toUniqueColumn, onDelete, isRequired }, n) => {
    relations[referenceName(n)] = [
      ManyToOne(() => classAt(target), { onDelete, onUpdate: 'CASCADE', nullable: !isRequired }),
      ...(toUniqueColumn ? [JoinColumn({ referencedColumnName: 'code' })] : []),
    ];
  });
  const previous = (own + blueprints.length - 1) % blueprints.length;
  relations.referrers = OneToMany(() => classAt(previous), referenceName(0));
  if (shape === 'linked')
    relations.links = [ManyToMany(() => classAt(linkTarget(blueprints))), JoinTable({ name: 'link' })];
  if (isTree(shape))
    Object.assign(relations, { parent: TreeParent({ onDelete: onParentDelete }), children: TreeChildren() });
  return relations;
}

export const linkTarget = (blueprints: Blueprint[]) => blueprints.findIndex(({ shape }) => isTree(shape));

function classesOf({ shape }: Blueprint, columns: Properties, relations: Properties) {
  const name = shape.replace(/^(.)(\w*).*/, (_, first, rest) => first.toUpperCase() + rest);
  const ownColumn = (property: string) => ({ [property]: Column('int', { nullable: true }) });
  if (shape === 'concrete-table') {
    const base = decoratedClass(name, columns);
    return [
      decoratedClass(`${name}A`, relations, [Entity()], base),
      decoratedClass(`${name}B`, ownColumn('extra'), [Entity()], base),
    ];
  }
  const properties = { ...columns, ...relations };
  if (shape !== 'single-table')
    return [entityClass(name, properties, ...(isTree(shape) ? [Tree(shape as never)] : []))];
  const base = entityClass(
    name,
    properties,
    TableInheritance({ column: { type: 'varchar', name: 'class' } }),
  );
  return [
    base,
    decoratedClass(`${name}A`, {}, [ChildEntity()], base),
    decoratedClass(`${name}B`, ownColumn('extra'), [ChildEntity()], base),
  ];
}
