import { expect, type AppWindow } from './window';

/**
 * Keeps the service's answers to one call from reaching the page, so that a test can act while they are on their way.
 * The service does its real work: only the delivery waits.
 */
export async function holdAnswers({ app }: AppWindow, call: string) {
  const hold = await app.evaluateHandle(({ ipcMain }, name) => {
    const state = { isOn: true, waiting: [] };
    const answer = ipcMain._invokeHandlers.get('useService');
    ipcMain.removeHandler('useService');
    ipcMain.handle('useService', async (event, input) => {
      const reply = await answer(event, input);
      if (state.isOn && input.request.name === name) await new Promise((deliver) => state.waiting.push(deliver));
      return reply;
    });
    return state;
  }, call);

  return {
    /** Waits until an answer is held. */
    ready: () => expect.poll(() => hold.evaluate(({ waiting }) => waiting.length)).toBeGreaterThan(0),
    /** Delivers the held answers, oldest first, and holds no more. */
    release: () =>
      hold.evaluate((state) => {
        state.isOn = false;
        for (const deliver of state.waiting) deliver();
      }),
  };
}
