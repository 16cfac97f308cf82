import { deepEqual } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { LogCapture } from 'nestjs-audit-trail/cdc';
import { DataSource } from 'typeorm';
import { newRow, tenColumns } from './application.js';
import { countReaching, withStore } from './log-store.js';

const [SMALL, HUGE] = [100_000, 1_000_000];
const Post = tenColumns('Post', { createdBy: { type: String, nullable: true } });

/** The command as a process of its own, on a backlog of one-row transactions and then on one of a million rows. */
export const measureFollower = (ormOptions) =>
  withStore(ormOptions, async (storeOptions) => {
    const source = await new DataSource({ ...ormOptions, entities: [Post], synchronize: true }).initialize();
    const store = await new DataSource(storeOptions).initialize();
    const urls = { source: ormOptions.url, store: storeOptions.url };
    const capture = new LogCapture(urls);
    let total = 0;

    /** Entries a second from the follower's first line until the last commit, their share of the writer's, and its peak memory. */
    const follow = async (changes, write) => {
      const began = performance.now();
      await write();
      const writing = performance.now() - began;
      const env = { ...process.env, AUDIT_CDC_SOURCE: urls.source, AUDIT_CDC_STORE: urls.store };
      const child = spawn(process.execPath, ['dist/esm/cli/main.js', 'cdc', 'start'], {
        env,
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      const exited = once(child, 'exit');
      try {
        await once(child.stderr, 'data');
        const start = performance.now();
        total += changes;
        // Only after a commit, because the query would walk all rows of an open transaction.
        let [position, count] = [undefined, 0];
        await countReaching(total, async () => {
          const [{ log_position: now }] = await store.query('SELECT log_position FROM audit_entry_follower');
          if (now !== position)
            [position, count] = [
              now,
              Number((await store.query('SELECT max(id) AS n FROM audit_entry'))[0].n),
            ];
          return count;
        });
        const following = performance.now() - start;
        const [{ n, records }] = await store.query(
          'SELECT count(*) AS n, count(DISTINCT record_id) AS records FROM audit_entry',
        );
        deepEqual(
          [Number(n), Number(records)],
          [total, total - SMALL / 2],
          'Each change must have one entry.',
        );
        const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1];
        return `${Math.round((1000 * changes) / following).toLocaleString('en')}/s, ${(writing / following).toFixed(2)} of the writer's, ${Math.round(peak / 1024)} MB`;
      } finally {
        child.kill();
        await exited;
      }
    };

    const quoted = (sql) => (ormOptions.type === 'postgres' ? sql : sql.replaceAll('"', '`'));
    const insert = (n, from = '') =>
      source.query(
        quoted(
          `INSERT INTO post (title, body, status, views, price, featured, "createdBy") SELECT concat('Title ', ${n}), '${newRow(0).body}', 'draft', ${n}, 12.5, false, 'ann' ${from}`,
        ),
      );
    try {
      await capture.setup();
      return {
        'one-row transactions': await follow(SMALL, async () => {
          for (let n = 1; n <= SMALL / 2; n++) {
            await insert(n);
            await source.query(`UPDATE post SET status = 'published', views = views + 1 WHERE id = ${n}`);
          }
        }),
        'a million rows in one': await follow(HUGE, () =>
          insert(
            'seq',
            `FROM ${ormOptions.type === 'postgres' ? `generate_series(1, ${HUGE}) seq` : `seq_1_to_${HUGE}`}`,
          ),
        ),
      };
    } finally {
      await capture.teardown();
      await Promise.all([source.destroy(), store.destroy()]);
    }
  });
