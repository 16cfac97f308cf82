import { Audited, CreatedBy, DeletedBy, UpdatedBy } from 'nestjs-audit-trail';
import { Feed } from 'nestjs-audit-trail/feed';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
} from 'typeorm';
import { User } from '../users/user.entity.js';
import type { Comment } from './comment.entity.js';
import { Tag } from './tag.entity.js';

@Entity()
@Audited({ owner: 'author', relations: ['tags'] })
@Feed({ only: ['title', 'body', 'published'], target: 'author', store: { only: ['title'] } })
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column('text') body!: string;
  @Column({ default: false }) published!: boolean;
  @ManyToOne(() => User, { onDelete: 'SET NULL' }) author!: User | null;
  @ManyToMany(() => Tag, { cascade: ['insert'] }) @JoinTable() tags!: Tag[];
  @OneToMany('Comment', 'article') comments!: Comment[];
  @UpdateDateColumn() updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @CreatedBy() createdBy!: string | null;
  @UpdatedBy() updatedBy!: string | null;
  @DeletedBy() deletedBy!: string | null;
}
