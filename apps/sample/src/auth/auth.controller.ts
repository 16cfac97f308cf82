import { Body, Controller, HttpCode, Post, UnauthorizedException } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { ApiProperty } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { IsAlphanumeric, IsString, MaxLength } from 'class-validator';
import { AuditService } from 'nestjs-audit-trail';
import { Repository } from 'typeorm';
import { User } from '../users/user.entity.js';
import { Public } from './auth.guard.js';
import { isPassword } from './passwords.js';

class Credentials {
  @ApiProperty({ example: 'editor' }) @IsAlphanumeric() @MaxLength(50) username!: string;
  @ApiProperty() @IsString() @MaxLength(200) password!: string;
}

@Controller('auth')
export class AuthController {
  constructor(
    private readonly jwt: JwtService,
    private readonly audit: AuditService,
    @InjectRepository(User) private readonly users: Repository<User>,
  ) {}

  @Public()
  @Post('login')
  @HttpCode(200)
  async logIn(@Body() { username, password }: Credentials): Promise<{ token: string }> {
    const user = await this.users.findOne({ where: { username }, select: { id: true, passwordHash: true } });
    if (!(await isPassword(password, user?.passwordHash)) || !user)
      throw new UnauthorizedException('Wrong username or password.');
    await this.audit.as(user, () => this.audit.log('login', { type: User, id: user.id }));
    return { token: await this.jwt.signAsync({ sub: String(user.id) }) };
  }
}
