import type { JSX, TargetedEvent } from 'preact';
import { useState } from 'preact/hooks';
import { type ApiError, options, send, session, urlOf } from '../data/api.js';
import { Heading } from '../parts/heading.js';

const TOKEN_FIELDS = ['token', 'access_token', 'accessToken'];

/** Resolves to the token, or to nothing where the application has set a cookie. */
async function logIn(form: FormData): Promise<string | undefined> {
  const { url, usernameField = 'username', passwordField = 'password', tokenField } = options.signIn!;
  const response = await send(new URL(url, urlOf('./')).href, {
    body: { [usernameField]: form.get('username'), [passwordField]: form.get('password') },
  });
  const answer = (await response.json().catch(() => null)) as Record<string, unknown> | null;
  return (tokenField ? [tokenField] : TOKEN_FIELDS)
    .map((name) => answer?.[name])
    .find((value) => typeof value === 'string');
}

export function SignIn(): JSX.Element {
  const { signIn, loginUrl } = options;
  const [problem, setProblem] = useState(session.isOwn ? 'The token has expired, or was refused.' : '');
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    if (!signIn) return session.set(form.get('token') as string);
    logIn(form).then(
      (token) => session.set(token),
      (error: ApiError) => setProblem(error.message),
    );
  };
  return (
    <div class="card narrow stack">
      <Heading title="Sign in" />
      {loginUrl ? (
        <p>
          <a href={new URL(loginUrl, urlOf('./')).href}>Sign in to the application</a>, and then come back
          here.
        </p>
      ) : (
        <form class="stack" onSubmit={submit}>
          {signIn ? (
            <>
              <label>
                User name
                <input name="username" required autocomplete="username" autocapitalize="none" />
              </label>
              <label>
                Password
                <input name="password" type="password" required autocomplete="current-password" />
              </label>
            </>
          ) : (
            <>
              <p class="muted">
                Sign in to the application and reload this page, or paste a token. It is kept only in this
                tab.
              </p>
              <label>
                Bearer token
                <input name="token" type="password" required pattern="[ -~]+" autocomplete="off" />
              </label>
            </>
          )}
          {problem && (
            <p class="problem" role="alert">
              {problem}
            </p>
          )}
          <button class="primary">Sign in</button>
        </form>
      )}
    </div>
  );
}
