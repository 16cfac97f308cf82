import { randomUUID } from 'node:crypto';
import { AuditModule } from 'nestjs-audit-trail';
import {
  AuditFeedModule,
  type AuditFeedOptions,
  type FeedOptions,
  type FeedPage,
  FeedService,
} from 'nestjs-audit-trail/feed';
import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
} from 'typeorm';
import type { AppSetup } from './app.js';
import { type Kind, serverUrls, type TestDatabase } from './databases.js';
import { startRelay, until } from './processors.js';

@Entity()
export class Member {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
  @Column('varchar', { default: 'hunter2' }) password: string;

  get initial() {
    return this.name[0];
  }
}

@Entity()
export class Task {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') title: string;
  @Column('varchar', { nullable: true }) status: string;
  @Column({ type: Date, nullable: true }) due: Date;
  @Column('varchar', { nullable: true }) shareToken: string;
  @ManyToOne(() => Member) assignee: Member;
  @UpdateDateColumn() updatedAt: Date;
  @DeleteDateColumn() deletedAt: Date;
}

export const MODES = ['audited', 'not audited'] as const;

export interface FeedSetup extends Partial<AppSetup> {
  /** Of the last of the entities, which by default is Task. */
  feed?: FeedOptions;
  shared?: Partial<AuditFeedOptions>;
}

export async function startFeed(
  where: Kind | TestDatabase,
  mode: (typeof MODES)[number],
  setup: FeedSetup = {},
) {
  const { feed: options, shared, entities = [Member, Task], ...rest } = setup;
  const entity = entities.at(-1) as never;
  const prefix = shared?.prefix ?? `${randomUUID()}:`;
  const app = await startRelay(where, [], {
    ...rest,
    entities,
    imports: [
      AuditFeedModule.forRoot({ redis: serverUrls.redis, prefix, ...shared }),
      AuditFeedModule.forFeature([{ entity, ...options }]),
      AuditModule.forFeature(mode === 'audited' ? [entity] : []),
      ...(rest.imports ?? []),
    ],
  });
  const [ann, bob] = entities.includes(Member)
    ? await app.manager.save(app.manager.create(Member, [{ name: 'Ann' }, { name: 'Bob' }]))
    : [];
  return { ...app, feed: app.app.get(FeedService), prefix, ann, bob };
}

/** Waits until the page has this many items. */
export const itemsOf = (count: number, read: () => Promise<FeedPage>) =>
  until(async () => {
    const { items } = await read();
    if (items.length !== count)
      throw new Error(`${count} items expected: ${JSON.stringify(items).slice(0, 2000)}`);
    return items;
  });

export const tasks = (count: number, more = {}) =>
  Array.from({ length: count }, (_, n) => ({ title: `Task ${n}`, ...more }));
