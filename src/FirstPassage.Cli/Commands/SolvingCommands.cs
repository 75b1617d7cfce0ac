using System.CommandLine;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli.Commands;

/// <summary>The commands that solve a problem without sampling it.</summary>
internal static class SolvingCommands
{
    public static Command[] Create(Terminal terminal) => [SolveCommand.Create(terminal)];
}
