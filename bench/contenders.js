import {
  Column,
  CreateDateColumn,
  Entity,
  EventSubscriber,
  getMetadataArgsStorage,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
} from 'typeorm';
import { countRows, inNewRequest, startApplication, TEN_COLUMNS } from './application.js';
import { loadPeer } from './peers.js';

export const [UNAUDITED, OURS] = ['unaudited', 'nestjs-audit-trail'];

/** The ten columns on a class, because the peers do not read an EntitySchema. */
function withTenColumns(target, table, more = {}) {
  for (const [property, { primary, createDate, updateDate, ...options }] of Object.entries(TEN_COLUMNS)) {
    const dated = (createDate && CreateDateColumn) || (updateDate && UpdateDateColumn);
    const decorator = primary ? PrimaryGeneratedColumn() : (dated || Column)({ ...options, ...more });
    decorator(target.prototype, property);
  }
  Entity(table)(target);
  return target;
}

/** How each library records `Post`. `entries` is its table, and `idColumn` names the record there. */
const SETUPS = {
  [UNAUDITED]: () => ({}),
  [OURS]: (Post) => ({ audited: [Post], entries: 'audit_entry', idColumn: 'record_id' }),
  'typeorm-auditing'(Post, isSqlite) {
    const { AuditingEntity, AuditingSubscriber } = loadPeer('typeorm-auditing');
    class PostAudit extends Post {}
    AuditingEntity(Post, { name: 'post_audit' })(PostAudit);
    // SQLite counts up no bigint, and the option `seqType` does not reach the column of the peer's base class.
    for (const { propertyName, options } of getMetadataArgsStorage().columns)
      if (propertyName === '_seq') options.type = isSqlite ? 'integer' : 'bigint';
    return { extra: [PostAudit], subscribers: [AuditingSubscriber], entries: 'post_audit', idColumn: 'id' };
  },
  'typeorm-history'(Post) {
    const peer = loadPeer('@anchan828/typeorm-history');
    // Nullable, or its subscriber would make `update(id)` throw.
    const PostHistory = withTenColumns(class PostHistory {}, 'post_history', { nullable: true });
    peer.HistoryOriginalIdColumn({ type: Number, name: 'original', nullable: true })(
      PostHistory.prototype,
      'originalID',
    );
    peer.HistoryActionColumn({ type: 'varchar' })(PostHistory.prototype, 'action');
    class Subscriber extends peer.HistoryEntitySubscriber {
      entity = Post;
      historyEntity = PostHistory;
    }
    EventSubscriber()(Subscriber);
    return { extra: [PostHistory], subscribers: [Subscriber], entries: 'post_history', idColumn: 'original' };
  },
};
export const CONTENDERS = Object.keys(SETUPS);

/** An application with a table `post`, recorded by the named library. */
export async function startContender(name, ormOptions, more = {}) {
  const Post = withTenColumns(class Post {}, 'post');
  const isSqlite = ormOptions.type === 'better-sqlite3';
  const { extra = [], subscribers, audited, entries, idColumn } = SETUPS[name](Post, isSqlite);
  const application = await startApplication(
    { ...ormOptions, subscribers, ...(!isSqlite && { poolSize: 16 }) },
    { entities: [Post, ...extra], audited, ...more },
  );
  const { audit, dataSource } = application;
  return {
    ...application,
    repository: dataSource.getRepository(Post),
    inContext: audit && inNewRequest(audit),
    /** Ours count only with their actor. With `id`, those that name that record. */
    async countEntries(id) {
      const conditions = [audit ? 'actor_id IS NOT NULL' : '1 = 1', ...(id ? [`${idColumn} = '${id}'`] : [])];
      return entries ? countRows(dataSource, `${entries} WHERE ${conditions.join(' AND ')}`) : 0;
    },
  };
}

/** Starts each on a database of its own, and closes all after `work`. */
export async function withContenders(names, newDatabase, work, start = startContender) {
  const started = {};
  try {
    for (const name of names) started[name] = await start(name, await newDatabase());
    return await work(started);
  } finally {
    await Promise.all(Object.values(started).map(({ close }) => close()));
  }
}
