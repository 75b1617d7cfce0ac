using System.CommandLine;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli.Commands;

/// <summary>The commands that work on a model of inflation.</summary>
internal static class InflationCommands
{
    public static Command[] Create(Terminal terminal) => [SpectrumCommand.Create(terminal)];
}
