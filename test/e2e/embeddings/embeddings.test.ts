import { beforeAll, describe, test } from 'vitest';
import { importAirports } from '../../support/data/airports';
import { needsRealData } from '../../support/data/real';
import { cachedModel } from '../../support/local-model';
import { useProviderStandIn } from '../../support/provider-stand-in';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const provider = useProviderStandIn();
const window = useWindow(heddle);

const button = (name) => window.page.getByRole('button', { name, exact: true }).last();
const dialog = () => window.page.getByRole('dialog');

/** The options arrive after the target is chosen. */
async function chooseTarget(name) {
  await window.choose('Target', name);
  await expect(dialog().locator('.n-base-loading__container:visible')).toHaveCount(0);
}

async function review(name) {
  await window.screenshot(`embeddings-${name}`);
  expect(await window.accessibilityProblems()).toEqual([]);
}

test('each part of the page offers the next step while it is empty', async () => {
  for (const [show, title] of Object.entries({
    links: 'No link jobs yet',
    search: 'Search by meaning and by words',
    backfills: 'Nothing is embedded yet',
  })) {
    await window.open(`/embeddings?show=${show}`);
    await expect(window.page.getByRole('heading', { name: title })).toBeVisible();
    await window.screenshot(`embeddings-${show}-empty`);
  }
});

test("a provider's key is saved, failures are shown, and a definition is run again and removed", async () => {
  const database = await heddle.createDatabase('notes');
  await database.write("UNWIND ['first note', 'second note', 'bad'] AS text CREATE (:Note {text: text})");
  provider.key = 'sk-test';
  provider.tamper = (items) => items.map((item) => (item.text === 'bad' ? { ...item, embedding: [] } : item));
  await window.open('/embeddings?new');
  await chooseTarget(database.name);
  await window.choose('Label or type', 'Note');
  await window.choose('Text properties', 'text');
  await window.choose('Languages', 'About 50 languages: 480 MB');
  await expect(dialog()).toContainText(/with\s+sentence-transformers\/paraphrase-multilingual/);
  await window.screenshot('embeddings-multilingual');
  await window.choose('Provider', 'OpenAI or compatible');
  await dialog().getByLabel('Address').fill(provider.url());
  await button('Preview').click();
  await expect(dialog()).toContainText('answered 401');
  await dialog().getByLabel('API key').fill('sk-test');
  await button('Save key').click();
  await expect(dialog().getByLabel('API key')).toHaveValue('');
  await button('Preview').click();
  await expect(dialog()).toContainText('3 missing');
  await review('provider');
  await window.runJob('Embed');
  await expect(dialog()).toContainText('Each failed text is listed');
  await button('Close').click();
  await expect(window.page.getByLabel('Totals')).toContainText(/2 fresh.*1 missing/);

  provider.tamper = undefined;
  await button('Run again').click();
  await button('Close').click();
  await expect(window.page.getByLabel('Totals')).toContainText(/3 fresh.*0 missing/);

  await button('Search').click();
  await button('Measure with your own judged queries').click();
  await window.answerDialog(heddle.file('judged.csv', 'query,text\nfirst,first note\nsecond,second note\n'));
  await button('Choose the judged queries').click();
  await expect(window.page.getByRole('row', { name: /Full-text\s*1.000\s*1.000/ })).toBeVisible();
  await review('evaluation');

  await window.open('/embeddings');
  await button('Remove').click();
  await window.runJob('Remove', { confirm: `${database.name}-Note` });
  await expect(window.page.getByRole('heading', { name: 'Nothing is embedded yet' })).toBeVisible();
});

describe('the airports over three shards', needsRealData('air-routes'), () => {
  let target;
  beforeAll(async () => void ({ target } = await importAirports(heddle)));

  test('are backfilled with the real model', async () => {
    await window.open('/embeddings?new');
    await button("The model's settings").click();
    await window.answerDialog(await cachedModel());
    await button('Copy the model from a folder').click();
    await expect(window.page.getByText('The model is installed.')).toBeVisible();
    await button("The model's settings").click();
    await chooseTarget(target);
    await window.choose('Label or type', 'Airport');
    await window.choose('Text properties', 'desc');
    await window.choose('Text properties', 'city');
    await expect(dialog()).toContainText('3,504 missing');
    await window.screenshot('embeddings-preview');
    await window.runJob('Embed');
    await expect(dialog()).toContainText(/Embedded\s*3,504/);
    await window.screenshot('embeddings-done');
    await button('Close').click();
    await expect(window.page.getByLabel('Totals')).toContainText('3,504 fresh');
    await expect(window.page.getByRole('row', { name: /s0[0-2].*100%/ })).toHaveCount(3);
    await review('coverage');
  });

  test('are linked, searched with their neighbours, and unlinked', async () => {
    await window.open('/embeddings?show=links');
    await button('New link job').click();
    await chooseTarget(target);
    await window.choose('From', 'Airport');
    await window.choose('To', 'Airport');
    await expect(dialog()).toContainText(/An estimated [\d,]+ links from 3,504 nodes/);
    await window.screenshot('embeddings-link-preview');
    await window.choose('Link by', 'Equal properties');
    await dialog().getByLabel('Relationship type').fill('SAME_CITY');
    await window.choose('Properties of the start', 'city');
    await window.choose('Properties of the end', 'city');
    await window.runJob('Link');
    await button('Close').click();
    await expect(window.page.getByRole('row', { name: /SAME_CITY.*city = city/ })).toBeVisible();
    await window.screenshot('embeddings-links');

    await window.open('/embeddings');
    await button('Search').click();
    await button('Filters, neighbours and more phrasings').click();
    await window.page.getByRole('textbox', { name: 'Filters' }).fill('country=UK');
    await window.choose('Neighbours', '1 hop away');
    await window.page.getByLabel('Question').fill('Heathrow airport in London');
    await window.page.keyboard.press('Enter');
    const hits = window.page.getByRole('list', { name: 'Hits' });
    await expect(hits.getByRole('heading')).toHaveCount(10);
    await expect(hits.getByRole('heading').first()).toHaveText('London Heathrow');
    await hits
      .getByRole('button', { name: /neighbour/ })
      .first()
      .click();
    await expect(hits).toContainText('SAME_CITY');
    await review('search');

    const name = `${target}-Airport-SAME_CITY-Airport`;
    await window.open('/embeddings?show=links');
    await button(`Remove ${name}`).click();
    await window.runJob('Remove links', { confirm: name });
    await expect(window.page.getByRole('heading', { name: 'No link jobs yet' })).toBeVisible();
    expect(window.errors).toEqual([]);
  });
});
