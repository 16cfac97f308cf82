import { equal } from 'node:assert/strict';
import { TypeOrmModule } from '@nestjs/typeorm';
import { LogCapture } from 'nestjs-audit-trail/cdc';
import { DataSource } from 'typeorm';
import { inNewRequest, operationsOn, startApplication, tenColumns } from './application.js';
import { countReaching, withStore } from './log-store.js';
import { CALLS, compareAll } from './measure.js';

const STAMP = { type: String, nullable: true };

/**
 * Writes to a followed table, against a twin that is not followed. The follower runs afterwards, as it would on another
 * machine. `withContext` puts the application into log mode. Otherwise it only stamps.
 */
export const measureLogWrites = (withContext) => (ormOptions) =>
  withStore(ormOptions, async (storeOptions) => {
    const [Followed, Twin] = ['Followed', 'Twin'].map((name) =>
      tenColumns(name, { createdBy: STAMP, updatedBy: STAMP }),
    );
    const plain = await new DataSource({ ...ormOptions, entities: [Twin], synchronize: true }).initialize();
    const store = await new DataSource(storeOptions).initialize();
    const options = { stamps: { convention: true }, ...(withContext && { capture: 'log', store: 'audit' }) };
    const { audit, dataSource, close } = await startApplication(ormOptions, {
      entities: [Followed],
      audited: withContext ? [Followed] : [],
      options,
      imports: withContext ? [TypeOrmModule.forRoot({ ...storeOptions, name: 'audit' })] : [],
      logger: ['error'],
    });
    const capture = new LogCapture({ source: ormOptions.url, store: storeOptions.url, tables: ['followed'] });
    try {
      await capture.setup();
      let calls = 0;
      const inContext = withContext ? inNewRequest(audit) : (_n, write) => audit.as(++calls, write);
      const results = await compareAll(
        operationsOn(plain.getRepository(Twin), inContext),
        operationsOn(dataSource.getRepository(Followed), inContext),
        1,
      );
      await capture.start();
      const attributed = 'SELECT count(actor_id) AS n FROM audit_entry';
      equal(
        await countReaching(3 * CALLS, async () => Number((await store.query(attributed))[0].n)),
        3 * CALLS,
        'Each write must have an entry with its actor.',
      );
      return results;
    } finally {
      await capture.stop();
      await capture.teardown();
      await Promise.all([close(), plain.destroy(), store.destroy()]);
    }
  });
