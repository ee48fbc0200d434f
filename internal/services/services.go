// Package services joins the services to one another, over one database and one bucket.
package services

import (
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/outlook"
	"example.com/indexflow/internal/production"
	"example.com/indexflow/internal/restate"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/subscribers"
	"example.com/indexflow/internal/timeliness"
	"example.com/indexflow/internal/verify"
)

// Services is every service of one process. They share their caches of rulebooks and inputs.
type Services struct {
	Store  *store.Store
	Bucket objectstore.Bucket

	Catalogs     *catalog.Reader
	Delivery     *delivery.Service
	Subscribers  *subscribers.Service
	Reviews      *review.Service
	Verifier     *verify.Service
	Restatements *restate.Service
	Definitions  *definitions.Service
	Intake       *intake.Service
	Production   *production.Service
	Outlook      *outlook.Service
	Timeliness   *timeliness.Service
}

// New returns the services with empty caches. The program's version is recorded with each result.
func New(db *store.Store, bucket objectstore.Bucket, fetcher *fetch.Fetcher, program string) *Services {
	catalogs := catalog.NewReader(db)
	calculations := runner.New(db, catalogs, program)
	s := &Services{Store: db, Bucket: bucket, Catalogs: catalogs}
	s.Delivery = &delivery.Service{DB: db, Catalogs: catalogs, Bucket: bucket, Program: program}
	s.Outlook = outlook.New(db, catalogs)
	s.Timeliness = &timeliness.Service{DB: db, Catalogs: catalogs}
	s.Subscribers = subscribers.New(db, catalogs, bucket)
	s.Delivery.OnPublished = s.Subscribers.Record
	s.Reviews = &review.Service{DB: db, Catalogs: catalogs, Runner: calculations}
	s.Restatements = &restate.Service{
		DB:       db,
		Catalogs: catalogs,
		Runner:   calculations,
		Delivery: s.Delivery,
		Program:  program,
	}
	s.Verifier = &verify.Service{
		DB:          db,
		Catalogs:    catalogs,
		Runner:      calculations,
		Bucket:      bucket,
		Program:     program,
		FootprintOf: s.Restatements.FootprintOf,
	}
	s.Definitions = &definitions.Service{DB: db, Catalogs: catalogs, Restatements: s.Restatements, Delivery: s.Delivery}
	s.Intake = &intake.Service{DB: db, Catalogs: catalogs, Restatements: s.Restatements, Fetcher: fetcher}
	s.Production = &production.Service{
		DB:           db,
		Catalogs:     catalogs,
		Runner:       calculations,
		Definitions:  s.Definitions,
		Intake:       s.Intake,
		Reviews:      s.Reviews,
		Restatements: s.Restatements,
		Delivery:     s.Delivery,
	}
	return s
}
