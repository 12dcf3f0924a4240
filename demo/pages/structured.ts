import { html, nothing, render } from 'lit';
import { createClient } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import * as z from 'zod';

const recipeSchema = z.object({
  title: z.string(),
  summary: z.string(),
  minutes: z.int(),
  servings: z.int(),
  ingredients: z.array(z.object({ amount: z.string(), name: z.string() })),
  steps: z.array(z.string()),
});
type Recipe = z.infer<typeof recipeSchema>;

const llm = createClient({ providers: [companion({ url: '/llm', agent: 'recipes' })] });
const form = document.querySelector('form')!;
const status = form.querySelector('[role=status]')!;
const card = document.querySelector<HTMLElement>('.recipe')!;
const json = document.querySelector('.json pre')!;
let current: AbortController | undefined;

render(html`<p class="note">The recipe will appear here.</p>`, card);
form.addEventListener('submit', (event) => {
  event.preventDefault();
  current?.abort();
  current = new AbortController();
  void writeRecipe(form.querySelector('input')!.value, current.signal);
});

async function writeRecipe(dish: string, signal: AbortSignal) {
  status.textContent = 'Writing…';
  try {
    const run = llm.chat().schema(recipeSchema).user(`A recipe for: ${dish}`).stream({ signal });
    for await (const event of run) {
      if (event.type === 'message-start') json.replaceChildren();
      if (event.type !== 'text-delta') continue;
      json.append(event.delta);
      json.parentElement?.scrollTo(0, json.scrollHeight);
      // Not validated yet: any field may be missing or half written.
      show((event.partial ?? {}) as Partial<Recipe>);
    }
    show((await run.reply).structured);
    status.textContent = 'Complete, and valid against the schema.';
  } catch (error) {
    if (!signal.aborted) status.textContent = error instanceof Error ? error.message : 'It failed.';
  }
}

function show({ title, summary, minutes, servings, ingredients, steps }: Partial<Recipe>) {
  const ingredientItems = ingredients?.map(({ amount, name }) => html`<li><b>${amount}</b> ${name}</li>`);
  const stepItems = steps?.map((step) => html`<li>${step}</li>`);
  render(
    html`${title ? html`<h2>${title}</h2>` : nothing}
      <p class="note">${summary}</p>
      <p class="facts">
        ${minutes ? html`<span>${minutes} minutes</span>` : nothing}
        ${servings ? html`<span>Serves ${servings}</span>` : nothing}
      </p>
      <div class="method">
        ${
          ingredientItems &&
          html`<div>
            <h3>Ingredients</h3>
            <ul>
              ${ingredientItems}
            </ul>
          </div>`
        }
        ${
          stepItems &&
          html`<div>
            <h3>Steps</h3>
            <ol>
              ${stepItems}
            </ol>
          </div>`
        }
      </div>`,
    card,
  );
}
