import { Audited } from 'nestjs-audit-trail';
import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
  VirtualColumn,
} from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { instant } from '../../support/clock.js';
import { describeOnEach, freshDatabase, lacksCascades } from '../../support/databases.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

describeOnEach('at() beside find()', (kind) => {
  it('follows relations to unique columns from either side, also after the values have moved', async () => {
    const byCode = { referencedColumnName: 'code' };
    const Country = schema(
      'Country',
      { id, code: { ...text, unique: true }, name: text, zone: integer, rank: integer },
      {
        uniques: [{ columns: ['zone', 'rank'] }],
        relations: {
          towns: { type: 'one-to-many', target: 'Town', inverseSide: 'country' },
          capital: { type: 'one-to-one', target: 'Town', inverseSide: 'capitalOf' },
          visitors: { type: 'many-to-many', target: 'Town', inverseSide: 'partners' },
        },
      },
    );
    const toCountry = (type: string, more: object) => ({ type, target: 'Country', ...more });
    const Town = schema(
      'Town',
      { id },
      {
        relations: {
          country: toCountry('many-to-one', {
            inverseSide: 'towns',
            joinColumn: byCode,
            onUpdate: 'CASCADE',
          }),
          capitalOf: toCountry('one-to-one', { inverseSide: 'capital', joinColumn: byCode }),
          rival: toCountry('many-to-one', {
            joinColumn: [{ referencedColumnName: 'zone' }, { referencedColumnName: 'rank' }],
          }),
          partners: toCountry('many-to-many', {
            inverseSide: 'visitors',
            joinTable: { inverseJoinColumn: byCode },
          }),
        },
      },
    );
    const { audit, manager } = await startApp(kind, {
      entities: [Country, Town],
      imports: [...auditing([Country]).imports, ...auditing([Town], { relations: ['partners'] }).imports],
    });
    const france = await manager.save(Country, { id: 1, code: 'FR', name: 'France', zone: 1, rank: 1 });
    await manager.save(Country, { id: 2, name: 'Nowhere' });
    await manager.save(Town, {
      id: 1,
      country: france,
      capitalOf: france,
      rival: france,
      partners: [france],
    });
    const ofTown = { country: true, capitalOf: true, rival: true, partners: true };
    const ofCountry = { towns: true, capital: true, visitors: true };
    const town = await manager.findOne(Town, { where: { id: 1 }, relations: ofTown });
    const time = await instant();

    // The `save` of TypeORM 0.3 does not clear all of these relations.
    await manager.update(Town, 1, { capitalOf: null, rival: null });
    await manager.query('DELETE FROM town_partners_country');
    await manager.update(Country, 1, { code: 'FX', name: 'Renamed', rank: 2 });
    await manager.update(Country, 2, { code: 'FR', zone: 1, rank: 1 });

    expect(plain(await audit.at(Town, 1, { time, relations: ofTown }))).toEqual(plain(town));
    expect(await audit.at(Country, 1, { time, relations: ofCountry })).toMatchObject({
      towns: lacksCascades(kind) ? expect.anything() : [{ id: 1 }],
      capital: { id: 1 },
      visitors: [{ id: 1 }],
    });
    expect(await audit.at(Country, 2, { time, relations: ofCountry })).toMatchObject({
      towns: [],
      capital: null,
      visitors: [],
    });
    if (lacksCascades(kind)) return;
    const [{ version }] = (await audit.history(Town, 1, { field: 'country' })).items;
    const { country } = await audit.at(Town, 1, { version, relations: ['country'] });
    expect(country).toMatchObject({ id: 1, code: 'FX', name: 'Renamed' });
  });

  it('gives eager relations and relation ids, and takes the options that find has for them', async () => {
    @Entity()
    @Audited()
    class Shelf {
      @PrimaryColumn('int') id: number;
      @Column('varchar') name: string;
      @OneToMany('Book', 'shelf') books: unknown[];
      @RelationId('books') bookIds: number[];
      @VirtualColumn('int', { query: () => 'SELECT 1' }) computed = 5;
    }
    @Entity()
    @Audited()
    class Book {
      @PrimaryColumn('int') id: number;
      @Column('varchar', {
        nullable: true,
        transformer: { to: (one) => one, from: (one) => one ?? undefined },
      })
      isbn?: string;
      @ManyToOne(() => Shelf, 'books', { eager: true }) shelf: Shelf;
      @RelationId('shelf') shelfRef: number;
      @DeleteDateColumn() deletedAt: Date;
    }
    const { audit, manager, url } = await startApp(kind, {
      entities: [Shelf, Book],
      options: { http: { authorize: () => true } },
    });
    await manager.insert(Shelf, { id: 1, name: 'then' });
    await manager.insert(
      Book,
      [1, 2].map((id) => ({ id, shelf: { id: 1 } })),
    );
    await manager.softDelete(Book, 2);
    const found = await manager.findOneBy(Book, { id: 1 });
    const time = await instant();
    await manager.update(Shelf, 1, { name: 'today' });

    const past = await audit.at(Book, 1, { time });
    delete found.shelf.computed;
    expect(past).toStrictEqual(found);
    expect(past.shelf).toHaveProperty('$unknown', ['computed']);
    const bare = await audit.at(Book, 1, { time, loadEagerRelations: false });
    expect({ ...bare.shelf }).toEqual({ id: 1 });
    expect((await (await fetch(`${url}/audit/Book/1/state?version=1`)).json()).shelf).toEqual({ id: 1 });
    const { books } = await audit.at(Shelf, 1, { time, relations: { books: true }, withDeleted: true });
    expect(books).toMatchObject([{ id: 1 }, { id: 2 }]);
    await expect(audit.at(Shelf, 1, { time, relations: { book: true } })).rejects.toThrow(
      'has no relation "book"',
    );
  });

  it.skipIf(kind === 'sqlite')(
    'gives spatial values that can be saved, and puts them back',
    async ({ skip }) => {
      const point = { type: 'Point', coordinates: [1.123456789, 2] };
      const samples: Record<string, [column: object, value: unknown]> =
        kind === 'postgres'
          ? {
              spot: [{ type: 'geometry' }, point],
              globe: [{ type: 'geography', srid: 4326, spatialFeatureType: 'Point' }, point],
              projected: [{ type: 'geometry', srid: 3857, spatialFeatureType: 'Point' }, point],
              raised: [{ type: 'geometry' }, { type: 'Point', coordinates: [1, 2, 3] }],
              several: [{ type: 'geometry' }, { type: 'GeometryCollection', geometries: [point] }],
              empty: [{ type: 'geometry' }, { type: 'LineString', coordinates: [] }],
            }
          : {
              spot: [{ type: 'point' }, 'POINT(1.123456789 2)'],
              globe: [{ type: 'geometry', srid: 4326 }, 'LINESTRING(1 2,3 4)'],
              several: [{ type: 'geometrycollection' }, 'GEOMETRYCOLLECTION(POINT(1 2),MULTIPOINT(1 2,3 4))'],
              empty: [{ type: 'geometry' }, 'GEOMETRYCOLLECTION EMPTY'],
            };
      const each = (pick: (sample: [object, unknown]) => unknown) =>
        Object.fromEntries(Object.entries(samples).map(([name, sample]) => [name, pick(sample)]));
      const database = await freshDatabase(kind);
      const hasPostGis = `SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'`;
      skip(
        kind === 'postgres' && (await database.outside(hasPostGis)).length === 0,
        'The server has no PostGIS.',
      );
      const Pin = schema('Pin', { id, ...each(([column]) => ({ ...column, nullable: true })) });
      const { audit, manager, query } = await startApp(database, {
        ...auditing([Pin]),
        orm: { legacySpatialSupport: false },
      });
      const find = () => manager.findOneBy(Pin, { id: 1 });
      await manager.insert(Pin, { id: 1, ...each(([, value]) => value) });
      const found = await find();
      await manager.update(
        Pin,
        1,
        each(() => null),
      );

      const past = await audit.at(Pin, 1, { version: 1 });
      expect({ ...past }).toEqual(found);
      expect((await audit.history(Pin, 1)).items[0].changes.spot).toEqual({ from: found.spot, to: null });
      await manager.save(Pin, past);
      expect(await find()).toEqual(found);
      await audit.revertTo(Pin, 1, 2);
      await audit.revertTo(Pin, 1, 1, { values: { globe: found.globe } });
      expect(await find()).toEqual(found);
      if (kind !== 'postgres') return;
      await query(`UPDATE pin SET spot = 'CIRCULARSTRING(0 0, 1 1, 2 0)'`);
      expect((await audit.history(Pin, 1)).items[0].changes.spot.to).toMatch(/^0108/);
    },
  );
});
