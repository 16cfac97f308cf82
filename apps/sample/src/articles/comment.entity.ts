import { Audited, CreatedBy } from 'nestjs-audit-trail';
import { Feed } from 'nestjs-audit-trail/feed';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { User } from '../users/user.entity.js';
import { Article } from './article.entity.js';

@Entity()
@Audited({ owner: 'createdBy' })
@Feed({ on: ['create'], only: ['body', 'article'] })
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') body!: string;
  @ManyToOne(() => Article, 'comments', { onDelete: 'CASCADE', nullable: false }) article!: Article;
  @CreatedBy() @ManyToOne(() => User, { onDelete: 'SET NULL' }) createdBy!: User | null;
}
