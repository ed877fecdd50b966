// Package gorm_test uses GORM on the empty database that MINIDB_DSN names. It is
// a module of its own so that GORM is no dependency of minidb.
package gorm_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"gorm.io/driver/mysql"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

type Company struct {
	ID   int
	Name string `gorm:"size:40;unique"`
}

type Language struct {
	Code string `gorm:"primaryKey;size:2"`
}

type Pet struct {
	ID     uint
	UserID uint
	Name   string `gorm:"index:by_name_and_legs;size:20"`
	Legs   uint8  `gorm:"index:by_name_and_legs;default:4"`
}

type User struct {
	gorm.Model
	Email     string  `gorm:"uniqueIndex;size:100;not null;comment:for logging in"`
	Age       int     `gorm:"check:age >= 0"`
	Balance   float64 `gorm:"type:decimal(10,2);default:1.50"`
	Active    bool    `gorm:"default:true"`
	Role      string  `gorm:"default:guest"`
	Notes     string
	Photo     []byte
	Birthday  *time.Time
	CompanyID *int
	Company   Company
	Pets      []Pet      `gorm:"constraint:OnDelete:CASCADE"`
	Languages []Language `gorm:"many2many:user_languages"`
}

// LaterUser is User after a change to the program.
type LaterUser struct {
	ID       uint
	Email    string `gorm:"size:150;not null"`
	Nickname string `gorm:"index;size:30"`
}

func (LaterUser) TableName() string { return "users" }

// A recorder keeps the statements that change the schema.
type recorder struct {
	logger.Interface
	changes []string
}

func (r *recorder) Trace(_ context.Context, _ time.Time, describe func() (string, int64), _ error) {
	if sql, _ := describe(); strings.HasPrefix(sql, "ALTER") || strings.HasPrefix(sql, "CREATE") || strings.HasPrefix(sql, "DROP") {
		r.changes = append(r.changes, sql)
	}
}

func TestGORM(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	seen := &recorder{Interface: logger.Discard}
	db, err := gorm.Open(mysql.Open(os.Getenv("MINIDB_DSN")+"?parseTime=true&charset=utf8mb4"), &gorm.Config{Logger: seen, TranslateError: true})
	check(err)
	count := func(model any, want int64) {
		t.Helper()
		var got int64
		if check(db.Model(model).Count(&got).Error); got != want {
			t.Errorf("there are %d of %T, want %d", got, model, want)
		}
	}

	check(db.AutoMigrate(&User{}, &Pet{}))
	seen.changes = nil
	if check(db.AutoMigrate(&User{}, &Pet{})); len(seen.changes) > 0 {
		t.Errorf("the second migration ran %q", seen.changes)
	}

	birthday := time.Date(1990, 5, 6, 7, 8, 9, 123e6, time.UTC)
	check(db.Create([]*User{
		{Email: "a@example.com", Age: 30, Photo: []byte{0, 255}, Birthday: &birthday, Company: Company{Name: "first"},
			Pets: []Pet{{Name: "cat"}, {Name: "hen", Legs: 2}}, Languages: []Language{{"en"}, {"fr"}}},
		{Email: "b@example.com", Pets: []Pet{{Name: "dog"}}, Languages: []Language{{"en"}}},
	}).Error)
	var a User
	check(db.Joins("Company").Preload("Pets").Preload("Languages").First(&a, "email = ?", "a@example.com").Error)
	if a.Company.Name != "first" || len(a.Pets) != 2 || a.Pets[0].Legs != 4 || len(a.Languages) != 2 ||
		!a.Birthday.Equal(birthday) || string(a.Photo) != "\x00\xff" || !a.Active || a.Balance != 1.5 || a.Role != "guest" {
		t.Errorf("got %+v", a)
	}
	check(db.Model(&a).Association("Languages").Replace(&Language{"de"}))
	if n := db.Model(&a).Association("Languages").Count(); n != 1 {
		t.Errorf("%d languages are left", n)
	}
	a.Age++
	check(db.Save(&a).Error)
	check(db.Clauses(clause.OnConflict{DoUpdates: clause.AssignmentColumns([]string{"age"})}).Create(&User{Email: "b@example.com", Age: 9}).Error)
	var ages []int
	if check(db.Model(&User{}).Order("id").Limit(5).Pluck("age", &ages).Error); len(ages) != 2 || ages[0] != 31 || ages[1] != 9 {
		t.Errorf("the ages are %v", ages)
	}

	if err := db.Create(&User{Email: "A@example.com"}).Error; !errors.Is(err, gorm.ErrDuplicatedKey) {
		t.Errorf("a duplicate gave %v", err)
	}
	if err := db.Create(&Pet{UserID: 99}).Error; !errors.Is(err, gorm.ErrForeignKeyViolated) {
		t.Errorf("a stray pet gave %v", err)
	}
	if db.Create(&User{Email: "c@example.com", Age: -1}).Error == nil {
		t.Error("the check constraint did not hold")
	}

	regret := errors.New("regret")
	createAndRegret := func(tx *gorm.DB) error {
		check(tx.Create(&Company{Name: "undone"}).Error)
		return regret
	}
	check(db.Transaction(func(tx *gorm.DB) error {
		check(tx.Clauses(clause.Locking{Strength: "UPDATE"}).First(&User{}).Error)
		if err := tx.Transaction(createAndRegret); !errors.Is(err, regret) {
			return err
		}
		return tx.Create(&Company{Name: "kept"}).Error
	}))
	if err := db.Transaction(createAndRegret); !errors.Is(err, regret) {
		t.Error(err)
	}
	count(&Company{}, 2)

	check(db.Delete(&a).Error)
	count(&User{}, 1)
	count(&Pet{}, 3)
	check(db.Unscoped().Select("Languages").Delete(&a).Error)
	count(&Pet{}, 1)

	check(db.AutoMigrate(&LaterUser{}))
	if m := db.Migrator(); !m.HasColumn(&LaterUser{}, "Nickname") || !m.HasIndex(&LaterUser{}, "Nickname") {
		t.Error("the migration added no column or no index")
	}
	check(db.Migrator().DropTable(&User{}, &Pet{}, &Company{}, &Language{}, "user_languages"))
	if tables, err := db.Migrator().GetTables(); err != nil || len(tables) > 0 {
		t.Errorf("left: %v, %v", tables, err)
	}
}
