package tests

import (
	"fmt"
	"maps"
	"net/http"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"sigs.k8s.io/yaml"

	"example.com/indexflow/internal/objectstore/objectstoretest"
)

// kubeManifests are the objects of deploy/kubernetes.
type kubeManifests struct {
	settings    core.ConfigMap
	account     core.ServiceAccount
	budget      policy.PodDisruptionBudget
	deployments map[string]*apps.Deployment
	services    []*core.Service
}

// readManifests refuses any field that Kubernetes' own types lack.
func readManifests(t *testing.T) *kubeManifests {
	var kustomization struct{ Resources []string }
	if err := yaml.Unmarshal([]byte(readFile(t, "../deploy/kubernetes/kustomization.yaml")),
		&kustomization); err != nil {
		t.Fatal(err)
	}
	m := &kubeManifests{deployments: map[string]*apps.Deployment{}}
	for _, file := range kustomization.Resources {
		for document := range strings.SplitSeq(readFile(t, "../deploy/kubernetes", file), "\n---\n") {
			var head struct {
				APIVersion, Kind string
				Metadata         struct{ Name string }
			}
			deployment, service := &apps.Deployment{}, &core.Service{}
			err := yaml.Unmarshal([]byte(document), &head)
			object, known := map[string]any{
				"v1 ConfigMap": &m.settings, "v1 ServiceAccount": &m.account, "v1 Service": service,
				"apps/v1 Deployment": deployment, "policy/v1 PodDisruptionBudget": &m.budget,
			}[head.APIVersion+" "+head.Kind]
			if known {
				err = yaml.UnmarshalStrict([]byte(document), object)
			}
			switch {
			case err != nil || !known:
				t.Fatalf("%s: %+v: %v", file, head, err)
			case head.Kind == "Deployment":
				m.deployments[head.Metadata.Name] = deployment
			case head.Kind == "Service":
				m.services = append(m.services, service)
			}
		}
	}
	return m
}

// hasWritableTmp reports whether /tmp is an emptyDir, which Kubernetes lets every user write in.
func hasWritableTmp(pod core.PodSpec) bool {
	return slices.ContainsFunc(pod.Containers[0].VolumeMounts, func(mount core.VolumeMount) bool {
		isEmptyDir := func(v core.Volume) bool { return v.Name == mount.Name && v.EmptyDir != nil }
		return mount.MountPath == "/tmp" && !mount.ReadOnly && slices.ContainsFunc(pod.Volumes, isEmptyDir)
	})
}

func TestManifestsFitTogether(t *testing.T) {
	t.Parallel()
	m := readManifests(t)
	for name, d := range m.deployments {
		pod := d.Spec.Template.Spec
		c := pod.Containers[0]
		for problem, found := range map[string]bool{
			"does not select its pods": !maps.Equal(d.Spec.Selector.MatchLabels, d.Spec.Template.Labels),
			"has an unknown account":   pod.ServiceAccountName != m.account.Name,
			"may run as root": !*pod.SecurityContext.RunAsNonRoot ||
				*c.SecurityContext.AllowPrivilegeEscalation,
			"lacks a probe":               c.StartupProbe == nil || c.LivenessProbe == nil || c.ReadinessProbe == nil,
			"does not listen on its port": !slices.Contains(c.Args, fmt.Sprint("--listen=:", c.Ports[0].ContainerPort)),
			"names a registry":            strings.Contains(c.Image, "/"),
			"cannot write in /tmp":        !hasWritableTmp(pod),
			"mounts other volumes": !slices.EqualFunc(pod.Volumes, c.VolumeMounts,
				func(v core.Volume, m core.VolumeMount) bool { return v.Name == m.Name }),
		} {
			if found {
				t.Errorf("%s %s", name, problem)
			}
		}
	}
	for _, s := range m.services {
		pod := m.deployments[s.Name].Spec.Template
		if !maps.Equal(s.Spec.Selector, pod.Labels) ||
			s.Spec.Ports[0].TargetPort.StrVal != pod.Spec.Containers[0].Ports[0].Name {
			t.Errorf("service %s does not reach its pods", s.Name)
		}
	}
	worker := m.deployments["indexflow-worker"].Spec.Template
	if time.Duration(*worker.Spec.TerminationGracePeriodSeconds)*time.Second <= workerDrain ||
		!maps.Equal(m.budget.Spec.Selector.MatchLabels, worker.Labels) {
		t.Error("workers can be stopped too abruptly")
	}
}

// startPod runs a deployment's container as a process, and checks its probes.
func (m *kubeManifests) startPod(
	t *testing.T, name string, secrets map[string]map[string]string, local *strings.Replacer,
) (cli, *process, string) {
	container := m.deployments[name].Spec.Template.Spec.Containers[0]
	c := cli{t: t}
	for _, from := range container.EnvFrom {
		if from.SecretRef != nil {
			c = c.with(localEnviron(secrets[from.SecretRef.Name], local)...)
		} else if from.ConfigMapRef.Name == m.settings.Name {
			c = c.with(localEnviron(m.settings.Data, local)...)
		}
	}
	for _, v := range container.Env {
		c = c.with(v.Name + "=" + v.Value)
	}
	p, url := c.startContainer(container.Args)
	for _, probe := range []*core.Probe{container.StartupProbe, container.LivenessProbe, container.ReadinessProbe} {
		eventually(t, name+" to answer "+probe.HTTPGet.Path, func() bool {
			status, _ := probeURL(t, url+probe.HTTPGet.Path, "")
			return status == http.StatusOK && probe.HTTPGet.Port.StrVal == container.Ports[0].Name
		})
	}
	return c, p, url
}

// underS3Policy fails the test on a request that deploy/s3-policy.json does not
// allow, and on a permission that is never used.
func underS3Policy(t *testing.T) objectstoretest.Middleware {
	type document struct {
		Statement []struct {
			Effect, Resource string
			Action           []string
		}
	}
	type permission struct{ action, resource string }
	uses := map[permission]chan struct{}{}
	for _, s := range parseJSON[document](t, readFile(t, "../deploy/s3-policy.json")).Statement {
		for _, action := range s.Action {
			uses[permission{
				action, strings.Replace(s.Resource, "arn:aws:s3:::example-indexes", "/"+objectstoretest.Name, 1),
			}] = make(chan struct{}, 1)
		}
	}
	t.Cleanup(func() {
		for p, used := range uses {
			if len(used) == 0 && !t.Failed() {
				t.Errorf("nothing needs %v", p)
			}
		}
	})
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			asked := permission{
				"s3:" + r.URL.Query().Get("x-id"),
				regexp.MustCompile(`/published/.+`).ReplaceAllString(r.URL.Path, "/published/*"),
			}
			if r.Method == http.MethodGet && r.URL.Query().Has("list-type") {
				asked = permission{"s3:ListBucket", path.Clean(r.URL.Path)}
			}
			if uses[asked] == nil {
				t.Errorf("the policy does not allow %s %s", r.Method, r.URL)
			}
			select {
			case uses[asked] <- struct{}{}:
			default:
			}
			next.ServeHTTP(w, r)
		})
	}
}

// checkAlertMetrics checks that each of our metrics that the rules name is served.
func checkAlertMetrics(t *testing.T, served string) {
	names := regexp.MustCompile(`indexflow_\w+`).FindAllString(readFile(t, "../deploy/prometheus/alerts.yaml"), -1)
	for _, name := range names {
		if !regexp.MustCompile(`(?m)^` + name + `[ {]`).MatchString(served) {
			t.Errorf("no metric %s", name)
		}
	}
}

func TestAlertRulesFire(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil {
		t.Skip("Prometheus' promtool is not installed")
	}
	if out, err := exec.Command("promtool", "test", "rules",
		"../deploy/prometheus/alerts_test.yaml").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
