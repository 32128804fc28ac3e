// Signing in and out. The cookie is out of any script's reach, and the token is kept nowhere.
import * as api from "./api.js";
import { live, reconnect } from "./live.js";

export const mayChange = () => live.session?.role === "operator";
export const isSignedIn = () => Boolean(live.session) && live.session.name !== "local";

export const signIn = (token) => api.post("/session", { token }).then(reconnect);

/** A reload leaves nothing of the plant in the page's memory. */
export const signOut = () => api.remove("/session").then(() => location.reload());
