import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { typeOrmClassOf } from '../../adapters/typeorm/class-of.js';
import { AuditError } from '../../errors/audit.error.js';
import { suggestNearest } from '../../errors/nearest-name.js';
import { checkShape, isName, rule, type Rules, show, toList } from '../../errors/shape.js';
import { classChain, typeName } from '../inherited-options.js';

/** Audits entities without marking each. */
export interface AuditEntitiesOptions {
  /** Whether every entity and every many-to-many link is audited. */
  all: boolean;
  /**
   * What `all` leaves out: classes with their subclasses, names of entities, tables or join tables, or a function
   * that is asked about each entity and join table.
   */
  except?: readonly EntityTarget<ObjectLiteral>[] | ((entity: EntityMetadata) => boolean);
}

type Named = EntityTarget<ObjectLiteral>;
type Test = (entity: EntityMetadata) => unknown;

const isNamed = (value: unknown): boolean =>
  isName(value) || typeof value === 'function' || typeOrmClassOf(value) === 'EntitySchema';

const rules: Rules<AuditEntitiesOptions> = {
  all: rule('true or false', (value) => typeof value === 'boolean'),
  except: rule(
    'an array of entities and names, or a function (an undefined entity often comes from a circular import)',
    (value) => typeof value === 'function' || (Array.isArray(value) && value.every(isNamed)),
  ),
};

export function checkEntitiesOptions(options: AuditEntitiesOptions): void {
  const subject = 'The option "entities" of AuditModule';
  checkShape(subject, options, rules);
  if (options.all === undefined) throw new AuditError('INVALID_OPTION', `${subject} needs "all: true".`);
}

/** The `except` option. */
export class Exceptions {
  private readonly named: Named[] = [];
  private readonly tests: Test[] = [];

  constructor({ except = [] }: Partial<AuditEntitiesOptions> = {}) {
    for (const one of toList<unknown>(except)) {
      // A class is a function too, so a lone class and a function in the array are told by their form.
      const isTest =
        typeof one === 'function' && (one === except ? !/^class\b/.test(String(one)) : !one.prototype);
      if (isTest) this.tests.push(one as Test);
      else this.named.push(one as Named);
    }
  }

  names(metadata: EntityMetadata): boolean {
    return this.named.some((named) => answersTo(metadata, named));
  }

  covers(metadata: EntityMetadata): boolean {
    return this.names(metadata) || this.tests.some((test) => answerOf(test, metadata));
  }

  /** Refuses a slip in a name, before it puts triggers on the table that was to have none. */
  check(dataSources: readonly DataSource[]): void {
    const all = dataSources.flatMap(({ entityMetadatas }) => entityMetadatas);
    const unknown = this.named.find((named) => !all.some((metadata) => answersTo(metadata, named)));
    if (unknown === undefined) return;
    const name = typeName(unknown);
    const known = all.flatMap((metadata) => [metadata.name, metadata.tableName]);
    throw new AuditError(
      'INVALID_OPTION',
      `The option "entities.except" of AuditModule names ${show(name)}, which is no entity or table of an audited data source.${suggestNearest(name, known)} For an entity that may be absent, give a function.`,
    );
  }
}

function answersTo(metadata: EntityMetadata, named: Named): boolean {
  const classes = classChain(metadata.target) as Named[];
  if (typeof named === 'function') return classes.includes(named);
  if (typeof named !== 'string') return metadata.name === typeName(named);
  return [metadata.name, metadata.tableName, metadata.tablePath, ...classes.map(typeName)].includes(named);
}

function answerOf(test: Test, metadata: EntityMetadata): boolean {
  const answer = test(metadata);
  // A promise would count as true, and so leave everything out.
  if (typeof (answer as PromiseLike<unknown> | undefined)?.then !== 'function') return Boolean(answer);
  throw new AuditError(
    'INVALID_OPTION',
    'The function in "entities.except" of AuditModule must return true or false, not a promise.',
  );
}
