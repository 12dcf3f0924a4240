// A classic script in the head, so that a chosen scheme is set before the first paint.
{
  const { style } = document.documentElement;
  style.colorScheme = sessionStorage.getItem('scheme') ?? '';

  addEventListener('DOMContentLoaded', () => {
    document.querySelector('nav [aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'center' });
    document.querySelector('#scheme').addEventListener('click', () => {
      const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
      style.colorScheme = (style.colorScheme || system) === 'dark' ? 'light' : 'dark';
      sessionStorage.setItem('scheme', style.colorScheme);
    });
  });
}
