// An application as a process of its own, which does what `WORK` says and retries as a careful one would.
import { Body, Controller, Post, ServiceUnavailableException } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { Account, Card, Delivery, entities } from './bank.js';
import { WORK } from './work.js';

const [packageFile, ormOptions] = process.argv.slice(2);
const { AuditModule, AuditProcessor } = await import(packageFile);
const CONFLICTS = ['40P01', '40001', 'ER_LOCK_DEADLOCK'];

class Bank {
  async work(order) {
    for (let retries = 0; ; retries++) {
      try {
        await WORK[order.kind](manager, order);
        return { retries };
      } catch (error) {
        if (!CONFLICTS.includes(error.code) || retries === 20)
          throw new ServiceUnavailableException(error.message);
      }
    }
  }
}
Controller()(Bank);
Post()(Bank.prototype, 'work', Object.getOwnPropertyDescriptor(Bank.prototype, 'work'));
Body()(Bank.prototype, 'work', 0);

class Courier {
  process(entries) {
    const rows = entries.map(({ id }) => ({ id: Number(id) }));
    return manager
      .createQueryBuilder()
      .insert()
      .into(Delivery)
      .values(rows)
      .orIgnore()
      .updateEntity(false)
      .execute();
  }
}
AuditProcessor({ name: 'courier', from: 'beginning' })(Courier);

const orderOf = (context) => context.switchToHttp().getRequest().body;
const app = await NestFactory.create(
  {
    module: class Application {},
    imports: [
      TypeOrmModule.forRoot({ ...JSON.parse(ormOptions), entities, retryDelay: 200 }),
      AuditModule.forRoot({
        actor: (context) => orderOf(context).user,
        meta: orderOf,
        relay: { lease: 2000 },
      }),
      AuditModule.forFeature([Account, Card]),
    ],
    controllers: [Bank],
    providers: [Courier],
  },
  { logger: false, abortOnError: false },
);
const { manager } = app.get(DataSource);
await app.listen(0, '127.0.0.1');
process.once('disconnect', () => process.exit());
process.send(app.getHttpServer().address().port);
