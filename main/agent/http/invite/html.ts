import { createHash } from 'node:crypto';
import { LONGEST_FIELD, type Field } from '@shared/fields';
import type { Plan } from '@shared/plan';
import { snippetsFor } from '@shared/snippets';
import type { TenantLogin } from '@shared/tenant';
import { loginEnvText } from '@shared/tenant-logins';

class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | false | undefined | Part[];

function render(part: Part): string {
  if (Array.isArray(part)) return part.map(render).join('');
  if (part instanceof Markup) return part.text;
  return part === false ? '' : String(part ?? '').replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** Escapes every part that was not made by this tag. */
const markup = (texts: TemplateStringsArray, ...parts: Part[]): Markup =>
  new Markup(texts.map((text, index) => text + render(parts[index])).join(''));

const STYLE = `
:root { color-scheme: light dark; --accent: #0f766e; --on: #fff; --error: #b91c1c; --line: #6b7280; --tint: #f3f4f6; background: #fff; color: #111827 }
@media (prefers-color-scheme: dark) { :root { --accent: #5eead4; --on: #042f2e; --error: #fca5a5; --line: #9ca3af; --tint: #1f2937; background: #111827; color: #f3f4f6 } }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 40rem; margin: 3rem auto; padding: 0 1rem }
label { display: block; font-weight: 600; margin-top: 1.25rem }
label span { font-weight: 400 }
input, select, button, .button { font: inherit; box-sizing: border-box; padding: .5rem .75rem; border: 1px solid var(--line); border-radius: 6px }
input, select { width: 100%; margin-top: .25rem; background: var(--tint); color: inherit }
button, .button { display: inline-block; background: var(--accent); color: var(--on); border: 0; font-weight: 600; text-decoration: none; cursor: pointer }
button { margin-top: 1.5rem }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px }
[aria-invalid] { border: 2px solid var(--error) }
.error, [role=alert] a { color: var(--error); margin: .25rem 0 0 }
[role=alert] { border-left: 4px solid var(--error); padding: .25rem 1rem; background: var(--tint) }
pre { background: var(--tint); padding: 1rem; border-radius: 6px; overflow-x: auto; font-size: .875rem }
summary { cursor: pointer; padding: .25rem 0 }
`;

/** A second click would replace the page that brings the password. The form works without this. */
const SCRIPT = `document.querySelector('form')?.addEventListener('submit', () => {
  document.querySelector('button').disabled = true;
  document.querySelector('[role=status]').textContent = 'Creating your database…';
});`;

const allow = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

export const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy': `default-src 'none'; style-src ${allow(STYLE)}; script-src ${allow(SCRIPT)}; form-action 'self'; frame-ancestors 'none'; base-uri 'none'`,
  'referrer-policy': 'no-referrer',
  'x-robots-tag': 'noindex',
};

function page(title: string, body: Markup): string {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><style>${new Markup(STYLE)}</style></head>
<body><main><h1>${title}</h1>${body}</main><script>${new Markup(SCRIPT)}</script></body></html>`.text;
}

export const messagePage = (title: string, text: string): string => page(title, markup`<p>${text}</p>`);

const INPUTS: Record<string, Markup | undefined> = {
  email: markup`type="email" autocomplete="email"`,
  integer: markup`type="number" step="1"`,
  number: markup`type="number" step="any"`,
  date: markup`type="date"`,
};

function control(key: string, { label = key, type, required, choices }: Field, value = '', problem?: string): Markup {
  const id = `field-${key}`;
  const shared = markup`id="${id}" name="${key}"${required && markup` required`}${
    problem !== undefined && markup` aria-invalid="true" aria-describedby="problem-${key}"`
  }`;
  const options =
    choices?.map((choice) => [String(choice), String(choice)]) ??
    (type === 'boolean' && [
      ['true', 'Yes'],
      ['false', 'No'],
    ]);
  const input = options
    ? markup`<select ${shared}><option value="">Choose…</option>${options.map(
        ([one, text]) => markup`<option value="${one}"${one === value && markup` selected`}>${text}</option>`,
      )}</select>`
    : markup`<input ${shared} ${INPUTS[type] ?? markup`type="text" maxlength="${LONGEST_FIELD}"`} value="${value}">`;
  return markup`<label for="${id}">${label}${!required && markup` <span>(optional)</span>`}</label>${input}${
    problem !== undefined && markup`<p class="error" id="problem-${key}">${problem}</p>`
  }`;
}

/** A problem under a key that is no field's is about the whole form. */
export function formPage(plan: Plan, given = new Map<string, string>(), problems = new Map<string, string>()): string {
  const fields = new Map<string, Field>([
    ['name', { label: 'Name of your organisation', type: 'text', required: true }],
    ...Object.entries(plan.fields ?? {}),
  ]);
  const items = [...problems].map(([key, problem]) =>
    fields.has(key)
      ? markup`<li><a href="#field-${key}">${fields.get(key)!.label ?? key}: ${problem}</a></li>`
      : markup`<li>${problem}</li>`,
  );
  return page(
    'Create your database',
    markup`<p>You are invited to the ${plan.title} plan. This link works once.</p>
${items.length > 0 && markup`<div role="alert" tabindex="-1" autofocus><h2>Nothing was created yet</h2><ul>${items}</ul></div>`}
<form method="post">${[...fields].map(([key, field]) => control(key, field, given.get(key), problems.get(key)))}
<button>Create database</button><p role="status"></p></form>`,
  );
}

export function readyPage(login: TenantLogin): string {
  const env = loginEnvText(login);
  const snippets = snippetsFor({ ...login, isComposite: false }).filter(({ key }) => key !== 'env');
  return page(
    'Your database is ready',
    markup`<p>This is the login of ${login.name}. <strong>Save it now: the password is shown this once, and is not kept.</strong></p>
<h2>.env</h2><pre tabindex="0" id="env">${env}</pre>
<p><a class="button" download="neo4j.env" href="data:application/octet-stream;base64,${Buffer.from(env).toString('base64')}">Download the file</a></p>
<h2>Connect</h2><p>Save the file as .env beside your program. Each of these reads it.</p>
${snippets.map(({ title, text }) => markup`<details><summary>${title}</summary><pre tabindex="0">${text}</pre></details>`)}`,
  );
}
