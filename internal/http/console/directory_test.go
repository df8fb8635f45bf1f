package console_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
)

func TestDirectory(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := s.open(operatorToken, "directory?view=tenants")
	b.press("New tenant")
	b.write("Name", "acme")
	b.press("Create")
	b.seeIn("dialog .field", "exists already")
	b.write("Name", "北京分公司")
	b.write("Most roles per subject", "2")
	b.press("Create")
	b.seeIn("tr", "北京分公司", "2")
	b.screenshot("tenants")

	b.press("Roles")
	b.choose("Tenant", "北京分公司")
	b.see("no roles yet")
	b.press("New role")
	b.write("Name", "经理")
	b.write("Inherits", "nobody")
	b.press("Create")
	b.until(`() => control("Inherits").ariaInvalid === "true"`)
	b.screenshot("role-dialog")
	b.write("Inherits", " ")
	b.press("Create")
	b.seeIn("svg", "经理")

	const id = "a/b?c#d%2F 李"
	b.press("Subjects")
	b.press("New subject")
	b.write("Id", "..")
	b.press("Create")
	b.seeIn("dialog .field", "cannot address")
	b.write("Id", id)
	b.press("Create")
	b.focus("经理")
	b.keys(" ")
	b.seeIn("tr", id, "经理")
	b.press("Add an attribute to the subject")
	b.write("Name", "级别")
	b.choose("Type", "double")
	b.write("Value", "3")
	b.press("Save")
	b.seeIn(".attributes li", "级别", "double")
	if got := s.call("GET", "/subjects/"+url.PathEscape(id), ""); !strings.Contains(got, `"tenants":["北京分公司"],"attributes":{"级别":3.0}`) {
		t.Errorf("the subject is %s", got)
	}
	b.press("Delete")
	b.see("cannot be undone")
	b.press("Delete")
	b.see("no subjects here")
	b.choose("Tenant", "")
	b.press("alice")
	b.see("credits")
	b.screenshot("subjects")

	b.press("Objects")
	b.see("New object")
	b.write("Find by id", "/library/one-hour")
	b.keys(kb.Enter)
	b.see("onA1")
	b.screenshot("objects")

	b.press("Tenants")
	b.press("Delete 北京分公司")
	b.write("Type its name to confirm", "北京分公司")
	b.press("Delete")
	b.see("Deleted 北京分公司")
}

func TestRoleDiagramIsReadable(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	put := func(role, format string, arguments ...any) {
		s.call("PUT", "/tenants/acme/roles/"+url.PathEscape(role), fmt.Sprintf(format, arguments...))
	}
	put("employee", `{}`)
	put("auditor", `{"excludes":["developer"],"maxHolders":2}`)
	put("on-call", `{"requires":["employee"]}`)
	for _, region := range []string{"华北", "华东", "华南", "西南"} {
		staff, lead := region+"地区员工", region+"地区大数据平台安全合规与风险管理委员会高级负责人"
		put(staff, `{"inherits":["employee"]}`)
		for _, team := range []string{"研发", "测试", "运维", "财务"} {
			put(region+team, `{"inherits":[%q]}`, staff)
		}
		put(lead, `{"inherits":[%q,%q],"maxHolders":1,"excludes":["auditor"]}`, region+"研发", region+"运维")
	}
	put("release-manager-of-the-whole-platform", `{"inherits":["employee","华东研发","华南测试"]}`)
	put("lead", `{"inherits":["developer","tester"]}`)

	b := s.open(operatorToken, "directory?view=roles&tenant=acme")
	b.seeIn("svg", "excludes auditor", "held by at most 1", "高级负责人")
	b.screenshot("roles")
	summary := b.run(`() => {
		const boxes = [...document.querySelectorAll(".role")].map((role) => ({ role, at: role.querySelector("rect").getBoundingClientRect() }));
		const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
		const spills = ({ role, at }) => [...role.querySelectorAll("text")].some((text) => text.getBoundingClientRect().right > at.right);
		const faulty = boxes.filter((box) => spills(box) || boxes.some((other) => other !== box && meet(box.at, other.at)));
		return boxes.length + " roles" + faulty.map(({ role }) => ", not " + role.dataset.key).join("");
	}`)
	if summary != "31 roles" {
		t.Errorf("drawn clear of each other: %s", summary)
	}
	b.run(`() => document.querySelector('.role[data-key="lead"]').focus()`)
	b.keys(kb.Enter)
	// chromedp types the line break even though the page has taken the key.
	b.until(`() => control("Inherits")?.value.trim() === "developer\ntester"`)
	b.keys(kb.Escape)
	b.press("Holders: developer")
	b.seeIn("dialog", "alice", "王芳")
}
