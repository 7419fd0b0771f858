import { post, request } from "./api.js";
import { forgetSession, startSession } from "./session.js";

export async function signInWithKey(key) {
  if (!/^[!-~]+$/.test(key)) throw new Error("A key is printable ASCII with no spaces");
  const { token } = await post("sessions/tokens", { secret: key });
  await signInWithToken(token);
}

export async function signInWithToken(token) {
  startSession(await post("sessions", { secret: null, body: { token } }));
}

export async function signOut() {
  try {
    await request("DELETE", "sessions/current");
    forgetSession();
  } catch (error) {
    forgetSession(`Signed out of this browser, but Firn did not confirm it: ${error.message}`);
  }
}
