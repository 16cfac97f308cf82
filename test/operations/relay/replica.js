// An application as a process of its own, which prints each entry that its processor gets.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { EntitySchema } from 'typeorm';

const [packageFile, ormOptions] = process.argv.slice(2);
const { AuditModule, AuditProcessor } = await import(packageFile);
const columns = { id: { type: 'int', primary: true }, count: { type: 'int', nullable: true } };
const Note = new EntitySchema({ name: 'Note', tableName: 'note', columns });

class Printer {
  async process(entries) {
    // So that a kill most likely comes in the middle of a batch.
    for (const { recordId, version } of entries) {
      await sleep(2);
      writeSync(1, `${recordId}v${version}\n`);
    }
  }
}
AuditProcessor({ name: 'printer', batchSize: 25 })(Printer);

const app = await NestFactory.createApplicationContext(
  {
    module: class Replica {},
    imports: [
      TypeOrmModule.forRoot({ ...JSON.parse(ormOptions), entities: [Note] }),
      AuditModule.forRoot({ relay: { lease: 2000 } }),
      AuditModule.forFeature([Note]),
    ],
    providers: [Printer],
  },
  { logger: false, abortOnError: false },
);
// Without process.exit, so that a timer left behind keeps the process alive and shows.
process.once('SIGTERM', () => app.close());
process.send('ready', () => process.disconnect());
