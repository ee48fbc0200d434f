// Package tests drives the built program from outside, against a real Temporal
// server, real PostgreSQL and S3 over HTTP.
package tests
