export const API = "client.authentication.k8s.io";
