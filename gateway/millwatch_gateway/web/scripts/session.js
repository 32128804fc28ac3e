// Signing in and out. The cookie is out of any script's reach, and the token is kept nowhere.
import * as api from "./api.js";
import { live, reconnect } from "./live.js";

export const mayChange = () => live.session?.role === "operator";
export const isSignedIn = () => Boolean(live.session) && live.session.name !== "local";

export async function signIn(token) {
  await api.post("/session", { token });
  await api.get("/session").catch((error) => {
    if (error.status !== 401) throw error;
    throw new Error("The token is right, but this browser keeps no cookie. Allow cookies for this address.");
  });
  reconnect();
}

/** A reload leaves nothing of the plant in the page's memory. */
export const signOut = () => api.remove("/session").then(() => location.reload());
