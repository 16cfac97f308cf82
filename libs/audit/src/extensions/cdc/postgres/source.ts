import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import { FOLLOWER_NAME } from '../../../database/dialects/log-channel.js';
import { doubleQuoted } from '../../../database/dialects/sql/sql-text.js';
import { logLost, refuseUnready } from '../log/log-errors.js';
import type {
  LogSource,
  LogStream,
  Preparation,
  LogSourceSettings,
  TableInventory,
} from '../log/log-source.js';
import { fullName, type TableName } from '../log/table-selection.js';
import { lsnText, parseLsn } from './lsn.js';
import { Publication } from './publication/publication.js';
import { type KnownTables, PostgresShapes } from './shapes.js';
import { loadClient, openStream } from './stream.js';

interface Server extends Record<'level' | 'user' | 'keeps', string> {
  version: number;
  slots: number;
  senders: number;
  usedSlots: number;
  usedSenders: number;
  mayReplicate: boolean;
  isStandby: boolean;
}

interface Slot extends Record<'confirmed' | 'restart' | 'state', string | null> {
  isHere: boolean;
  pid: number | null;
}

const SERVER = `SELECT current_setting('wal_level') AS level, current_setting('server_version_num')::int AS version,
  current_setting('max_replication_slots')::int AS slots, current_setting('max_wal_senders')::int AS senders,
  (SELECT count(*)::int FROM pg_replication_slots) AS "usedSlots", current_setting('max_slot_wal_keep_size', true) AS keeps,
  (SELECT count(*)::int FROM pg_stat_replication) AS "usedSenders", current_user AS user, pg_is_in_recovery() AS "isStandby",
  EXISTS (
    SELECT FROM pg_roles WHERE (rolname = current_user AND (rolsuper OR rolreplication))
      OR (rolname = 'rds_replication' AND pg_has_role(oid, 'member'))
  ) AS "mayReplicate"`;

/** Logical replication, with pgoutput. A position is an LSN. */
export class PostgresSource implements LogSource {
  private readonly shapes: PostgresShapes;
  private readonly publication: Publication;

  constructor(
    private readonly dataSource: DataSource,
    private readonly settings: LogSourceSettings,
    readonly known: KnownTables,
  ) {
    this.shapes = new PostgresShapes(dataSource, settings, known);
    this.publication = new Publication(dataSource, settings, known);
  }

  async checkServer(): Promise<string[]> {
    await loadClient();
    const [server] = await this.dataSource.query<[Server]>(SERVER);
    const { level, version, slots, senders, usedSlots, usedSenders, user, mayReplicate, isStandby, keeps } =
      server;
    const setting = (assignment: string): string =>
      `ALTER SYSTEM SET ${assignment}; -- then restart the server`;
    const isNew = !(await this.slot());
    // A replica that reconnects must not find its sender taken by the follower.
    const readers = isNew ? Math.max(usedSlots, usedSenders) : 0;
    refuseUnready(
      [
        version < 140_000 && 'Upgrade to PostgreSQL 14 or later, whose pgoutput carries logical messages.',
        isStandby && 'Give the URL of the primary. This server is a standby.',
        level !== 'logical' && setting(`wal_level = 'logical'`),
        isNew && usedSlots >= slots && setting(`max_replication_slots = ${usedSlots + 1}`),
        senders <= readers && setting(`max_wal_senders = ${Math.max(readers + 1, 10)}`),
        !mayReplicate && `ALTER ROLE ${doubleQuoted(user)} REPLICATION;`,
      ].filter((remedy) => remedy !== false),
    );
    const unbounded =
      'While the follower is down, the source keeps all its WAL. To bound that, at the price of a gap, set max_slot_wal_keep_size.';
    return keeps === '-1' ? [unbounded] : [];
  }

  prepare(isSetup: boolean): Promise<Preparation> {
    return this.publication.prepare(isSetup);
  }

  async checkIsFree(): Promise<void> {
    const { slot, publication } = this.settings;
    const refuse = (what: string, name: string, removal: string): never => {
      throw new AuditError(
        'LOG_NOT_READY',
        `The ${what} "${name}" exists, and this store does not know it. Choose another name with --${what}. If nothing needs it any more, remove it: ${removal};`,
      );
    };
    if (await this.slot()) refuse('slot', slot, `SELECT pg_drop_replication_slot('${slot}')`);
    // It may be another subscriber's, whose tables `prepare` would change.
    if (await this.publication.exists())
      refuse('publication', publication, `DROP PUBLICATION ${doubleQuoted(publication)}`);
  }

  async begin(): Promise<string> {
    for (;;) {
      const slot = await this.slot();
      if (slot?.confirmed) return slot.confirmed;
      // Another setup's slot has no position until the transactions that were open have ended.
      if (slot) await sleep(50);
      else
        await this.dataSource.query(`SELECT pg_create_logical_replication_slot($1, 'pgoutput')`, [
          this.settings.slot,
        ]);
    }
  }

  async checkPosition(position: string): Promise<void> {
    const [slot, name] = [await this.slot(), `The replication slot "${this.settings.slot}"`];
    if (!slot?.isHere)
      throw logLost(`${name} is not in this database: it was dropped, or this is another server.`);
    if (slot.state === 'lost' || !slot.confirmed)
      throw logLost(`${name} has lost WAL that the follower had yet to read.`);
    if (parseLsn(slot.confirmed) > parseLsn(position))
      throw logLost(
        `${name} is at ${slot.confirmed}, and the store only at ${position}: another reader has moved the slot, or the store was restored from a backup.`,
      );
    if ((await this.lastLsn()) < parseLsn(position))
      throw logLost(
        `The store is at ${position}, past the end of the source's WAL: the source was restored from a backup.`,
      );
    if (!(await this.publication.exists()))
      throw logLost(`The publication "${this.settings.publication}" was dropped.`);
  }

  async survey(): Promise<TableInventory> {
    const all = await this.shapes.read();
    const roots = all.filter(({ oid, root }) => oid === root);
    const [tables, generated] = await this.shapes.ofTables(roots);
    const nameOf = (oid: string): string => fullName(roots.find((table) => table.oid === oid)!);
    const isUnguarded =
      !this.settings.upgradeGuard && generated.some(({ unlogged }) => unlogged === 'stored');
    const unguarded = `After an upgrade to PostgreSQL 18, tables with generated columns refuse UPDATE and DELETE until you run: ${this.publication.upgrade}; "audit-trail cdc setup --upgrade-guard" rules that out, at the price of their old values.`;
    return {
      tables,
      unlogged: tables.filter((_, n) => !roots[n]!.isPublished),
      problems: [
        ...all
          .filter(({ isLogged }) => !isLogged)
          .map((table) => `${fullName(table)} is UNLOGGED, so its changes are not in the log.`),
        ...(await this.publication.problems()),
      ],
      warnings: [
        ...generated.map(
          ({ table, name, unlogged }) =>
            `${nameOf(table)}.${name} is generated, and ${unlogged === 'virtual' ? 'as a virtual column not in the log' : 'in the log only since PostgreSQL 18'}.`,
        ),
        ...(isUnguarded ? [unguarded] : []),
      ],
    };
  }

  allTables(): Promise<TableName[]> {
    return this.dataSource.query(
      `SELECT nspname AS schema, relname AS name FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
       WHERE relkind IN ('r', 'p') AND NOT relispartition AND nspname !~ '^(pg_|information_schema$)'`,
    );
  }

  async columnNamesOf({ schema, name }: TableName): Promise<string[]> {
    const rows = await this.dataSource.query<{ name: string }[]>(
      `SELECT attname AS name FROM pg_attribute JOIN pg_class c ON c.oid = attrelid JOIN pg_namespace n ON n.oid = relnamespace
       WHERE nspname = $1 AND relname = $2 AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum`,
      [schema, name],
    );
    return rows.map((row) => row.name);
  }

  async head(): Promise<string> {
    return lsnText(await this.lastLsn());
  }

  hasReached(position: string, other: string): boolean {
    return parseLsn(position) >= parseLsn(other);
  }

  async measure(position: string): Promise<{ lagBytes: number; retainedBytes: number }> {
    const [slot, head] = [await this.slot(), await this.lastLsn()];
    const since = (lsn: string): number => Math.max(Number(head - parseLsn(lsn)), 0);
    return { lagBytes: since(position), retainedBytes: since(slot?.restart ?? lsnText(head)) };
  }

  open(position: string): Promise<LogStream> {
    return openStream(this.dataSource, this.settings, this.shapes, position);
  }

  async teardown(isDryRun: boolean): Promise<string[]> {
    await this.refuseStrangers();
    const [slot, name] = [await this.slot(), this.settings.slot];
    if (!slot?.isHere) return this.publication.remove(isDryRun);
    if (!isDryRun) {
      // The server can take a moment to notice that the follower has gone.
      if (slot.pid) await this.dataSource.query('SELECT pg_terminate_backend($1, 5000)', [slot.pid]);
      await this.dataSource.query('SELECT pg_drop_replication_slot($1)', [name]);
    }
    return [`dropped the slot "${name}"`, ...(await this.publication.remove(isDryRun))];
  }

  /** Refuses while somebody else reads through the slot, or has subscribed to the publication. */
  private async refuseStrangers(): Promise<void> {
    const { slot, publication } = this.settings;
    const [stranger] = await this.dataSource.query<Record<'slot' | 'reader', string>[]>(
      `SELECT slot_name AS slot, application_name AS reader FROM pg_replication_slots JOIN pg_stat_activity ON pid = active_pid
       WHERE database = current_database() AND CASE slot_name WHEN $1 THEN application_name <> $2 ELSE query ~ $3 END`,
      [slot, FOLLOWER_NAME, String.raw`publication_names"? '[^']*\m${publication}\M`],
    );
    if (!stranger) return;
    const used = stranger.slot === slot ? `the slot "${slot}"` : `the publication "${publication}"`;
    throw new AuditError(
      'LOG_NOT_READY',
      `Another reader, "${stranger.reader}", uses ${used}, and would stop without it. Give that reader its own, or stop it first.`,
    );
  }

  private async lastLsn(): Promise<bigint> {
    const [{ lsn }] = await this.dataSource.query<[{ lsn: string }]>(
      'SELECT pg_current_wal_lsn()::text AS lsn',
    );
    return parseLsn(lsn);
  }

  private async slot(): Promise<Slot | undefined> {
    const [slot] = await this.dataSource.query<Slot[]>(
      `SELECT confirmed_flush_lsn::text AS confirmed, restart_lsn::text AS restart, wal_status AS state, active_pid AS pid,
         coalesce(database = current_database(), false) AS "isHere"
       FROM pg_replication_slots WHERE slot_name = $1`,
      [this.settings.slot],
    );
    return slot;
  }
}
