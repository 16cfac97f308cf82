import { Audited, AuditModule, getAuditedRepositoryToken } from 'nestjs-audit-trail';
import { Column, Entity, EntityManager, PrimaryGeneratedColumn, Repository } from 'typeorm';
import transactional from 'typeorm-transactional';
import { expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOn } from '../support/databases.js';

const { Propagation, runInTransaction } = transactional;

@Entity()
@Audited()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') body: string;
}

/** The library patches TypeORM for the whole process, which other specs share. */
function initialize() {
  const { getRepository } = EntityManager.prototype;
  const { extend } = Repository.prototype;
  transactional.initializeTransactionalContext({ storageDriver: transactional.StorageDriver.AUTO });
  onTestFinished(() => {
    transactional.deleteDataSourceByName('default');
    Reflect.deleteProperty(Repository.prototype, 'manager');
    Object.assign(EntityManager.prototype, { getRepository });
    Object.assign(Repository.prototype, { extend });
  });
}

// SQLite has one connection, and so cannot suspend a transaction.
for (const kind of ['postgres', 'mariadb'] as const) {
  describeOn(kind, 'under typeorm-transactional', () => {
    it.each([true, false])(
      'an event and the audited repository follow each propagation as a row does (patch: %s)',
      async (patch) => {
        initialize();
        const { app, audit, dataSource, entries } = await startApp(kind, {
          entities: [Note],
          imports: [AuditModule.forFeature([Note])],
        });
        transactional.addTransactionalDataSource({ dataSource, patch });
        const write = async (name: string) => {
          // The event comes first, because nothing has been awaited yet when it chooses its transaction.
          await audit.log(`event ${name}`, { type: name });
          await dataSource.getRepository(Note).insert({ body: `row ${name}` });
          await app.get(getAuditedRepositoryToken(Note)).insert({ body: `audited ${name}` });
        };

        for (const name of ['REQUIRED', 'SUPPORTS', 'MANDATORY', 'NOT_SUPPORTED', 'REQUIRES_NEW']) {
          const rolledBack = runInTransaction(async () => {
            await runInTransaction(() => write(name), { propagation: Propagation[name] });
            await write(`after ${name}`);
            throw new Error('Roll back.');
          });
          await expect(rolledBack).rejects.toThrow('Roll back.');
        }
        const plain = dataSource.transaction(() =>
          audit.log('plain').then(() => Promise.reject(new Error('Roll back.'))),
        );
        await expect(plain).rejects.toThrow('Roll back.');

        expect((await entries()).map(({ action, changes }) => changes.body?.to ?? action)).toEqual(
          ['NOT_SUPPORTED', 'REQUIRES_NEW'].flatMap((name) => [
            `event ${name}`,
            `row ${name}`,
            `audited ${name}`,
          ]),
        );
      },
    );
  });
}
