using System.Runtime.InteropServices;

namespace FirstPassage.Cli.Output;

/// <summary>Turns SIGINT, SIGTERM and SIGUSR1 into a request to stop, so that there is time to save.</summary>
internal sealed class Signals : IDisposable
{
    public const int Interrupt = 2, User = 10, Terminate = 15;

    private readonly CancellationTokenSource stop = new();
    private readonly List<PosixSignalRegistration> registrations = [];
    private int received;

    public Signals()
    {
        Listen(PosixSignal.SIGINT, Interrupt);
        Listen(PosixSignal.SIGTERM, Terminate);
        if (!OperatingSystem.IsWindows())
        {
            // macOS and the BSDs number it 30, but a script can count on one exit code everywhere.
            Listen((PosixSignal)(OperatingSystem.IsLinux() ? User : 30), User);
        }
    }

    public CancellationToken Token => stop.Token;

    /// <summary>The exit code for the first signal.</summary>
    public int Code => ExitCode.Signal + Volatile.Read(ref received);

    // The source is not disposed: it holds nothing scarce, and a late signal may still be using it.
    public void Dispose() => registrations.ForEach(registration => registration.Dispose());

    private void Listen(PosixSignal signal, int number) =>
        registrations.Add(PosixSignalRegistration.Create(signal, context => Receive(context, number)));

    private void Receive(PosixSignalContext context, int number)
    {
        // A second Ctrl+C ends the process at once. Launchers send their own signals more than once, so those do not.
        var earlier = Interlocked.CompareExchange(ref received, number, 0);
        context.Cancel = number != Interrupt || earlier != Interrupt;
        stop.Cancel();
    }
}
