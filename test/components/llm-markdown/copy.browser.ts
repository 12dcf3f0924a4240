import { sendKeys } from '@web/test-runner-commands';
import { expect } from 'chai';
import { draw, find, show, until } from './support.js';

const modifier = navigator.userAgent.includes('Mac') ? 'Meta' : 'Control';

describe('the copy button of a code block', () => {
  afterEach(() => delete navigator.clipboard);

  async function expectToCopy(code) {
    const element = await show(`\`\`\`py\n${code}\n`);
    const button = find(element, '[part=copy-code]');
    button.focus();
    await sendKeys({ press: 'Enter' });
    await until(() => button.ariaLabel === 'Copied');
    draw(element, 'more');
    expect(button.isConnected && button.ariaLabel).to.equal('Copied');

    const field = document.body.appendChild(document.createElement('textarea'));
    field.focus();
    await sendKeys({ down: modifier });
    await sendKeys({ press: 'v' });
    await sendKeys({ up: modifier });
    field.remove();
    expect(field.value).to.equal(code);
  }

  it('copies exactly the code, from the keyboard, while it streams', async () => {
    await expectToCopy(`${'if a < b:\n\treturn "é"\n\n'.repeat(50)}end`);
  });

  it('copies on a page that has no clipboard API', async () => {
    Object.defineProperty(navigator, 'clipboard', { value: undefined, configurable: true });
    await expectToCopy('print(1)\n\n  print(2)');
  });
});
