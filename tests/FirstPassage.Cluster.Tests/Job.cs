using System.Diagnostics;

namespace FirstPassage.Cluster.Tests;

/// <summary>A process that a test started and may signal. It does not outlive the test.</summary>
internal sealed class Job : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly Process process;
    private readonly Task<string> output, error;

    public Job(string folder, string[] command, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start)!;
        process.StandardInput.Close();
        (output, error) = (Drain(process.StandardOutput), Drain(process.StandardError));
    }

    /// <summary>The published command where ./test has made one, since that starts much sooner.</summary>
    public static string Fpt { get; } = Environment.GetEnvironmentVariable("FPT") ?? Cli.Tests.Fpt.Executable;

    /// <summary>Skips the test for want of a tool, unless CI has promised to install it.</summary>
    public static void Require(bool present, string what)
    {
        var isPromised = Environment.GetEnvironmentVariable("FPT_TEST_REQUIRE_TOOLS") == "1";
        Assert.True(present || !isPromised, $"This needs {what}.");
        Assert.SkipUnless(present, $"This needs {what}.");
    }

    public static bool Works(string script)
    {
        using var job = OperatingSystem.IsWindows() ? null : new Job(".", ["sh", "-c", script]);
        return job?.Wait().Code == 0;
    }

    public static void Await(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(30))
        {
            Assert.True(clock.Elapsed < Patience, "It did not happen in time.");
        }
    }

    public bool EndsWithin(TimeSpan time) => process.WaitForExit(time);

    public Outcome Wait()
    {
        Assert.True(process.WaitForExit(Patience), $"{process.StartInfo.FileName} did not end.");
        return new(process.ExitCode, output.Result, error.Result);
    }

    public Outcome Signal(string name)
    {
        Assert.True(Works($"kill -s {name} {process.Id}"));
        return Wait();
    }

    public Outcome Kill()
    {
        process.Kill();
        return Wait();
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.Dispose();
    }

    // Threads of their own, because the tests block those of the pool.
    private static Task<string> Drain(StreamReader reader) => Task.Factory.StartNew(
        reader.ReadToEnd, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
