// Starts an application in a process of its own, and prints which modules of the package each step has loaded.
import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource, EntitySchema } from 'typeorm';
import { loadedModules } from '../../support/loaded-modules.js';

const { root, orm, isAsync, http, writesEarly } = JSON.parse(process.argv[2]);
const loaded = () => loadedModules(join(root, 'package/'));
const { AuditModule, AuditService } = await import(join(root, 'package/index.js'));
const imported = loaded();

const columns = { id: { type: 'int', primary: true }, createdBy: { type: 'varchar', nullable: true } };
const entities = Array.from({ length: 10 }, (_, n) => new EntitySchema({ name: `Note${n}`, columns }));
const options = {
  systemActor: 'seeder',
  stamps: { convention: true },
  http: http && { ...http, authorize: () => true },
};
const seed = (dataSource) => writesEarly && dataSource.manager.insert('Note0', { id: 1 });
const app = await NestFactory.createApplicationContext(
  {
    module: class Application {},
    imports: [
      TypeOrmModule.forRoot({ ...orm, entities, synchronize: !writesEarly }),
      isAsync ? AuditModule.forRootAsync({ useFactory: () => options }) : AuditModule.forRoot(options),
      AuditModule.forFeature(entities),
      {
        module: class Seeding {},
        providers: [{ provide: 'seed', inject: [DataSource], useFactory: seed }],
      },
    ],
  },
  { logger: ['error'], abortOnError: false },
);
const started = loaded();
const { items } = await app.get(AuditService).find();
const rows = await app.get(DataSource).manager.find('Note0');
console.log(JSON.stringify({ imported, started, read: loaded(), entries: items, rows }));
await app.close();
