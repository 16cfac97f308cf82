import { Audited } from 'nestjs-audit-trail';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';

@Entity('tag')
@Audited()
export class Tag {
  @PrimaryColumn('int') id: number;
  @Column('int', { default: 0 }) n: number;
}

@Entity('post')
@Audited({ relations: ['tags'] })
export class Post {
  @PrimaryColumn('int') id: number;
  @Column('int', { default: 0 }) n: number;
  @ManyToMany(() => Tag)
  @JoinTable({ name: 'link', joinColumn: { name: 'post' }, inverseJoinColumn: { name: 'tag' } })
  tags: Tag[];
}

@Entity('remark')
@Audited()
export class Remark {
  @PrimaryColumn('int') id: number;
  @Column('int', { default: 0 }) n: number;
  @ManyToOne(() => Post, { onDelete: 'CASCADE' }) post: Post;
}

/** It has no relation to the others. */
@Entity('note')
@Audited()
export class Note {
  @PrimaryColumn('int') id: number;
  @Column('int', { default: 0 }) n: number;
}

export const entities = [Tag, Post, Remark, Note];
